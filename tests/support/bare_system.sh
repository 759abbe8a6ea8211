# shellcheck shell=bash
# A Debian with no compiler, no sudo and none of sphex's libraries, and an ordinary user in it.
# Source this after runs/setup.sh. Making and entering the system takes root.
#
#   make_bare_system NAME [PACKAGE...]   make $root/build/bare/NAME, unless it is there already
#   in_bare_system NAME HOME COMMAND...  run a command as the user, who is given the folder HOME as
#                                        /home/user, starts there, and has ~/bin on the PATH

# shellcheck disable=SC2154 # runs/setup.sh sets it
bare_systems=$root/build/bare

make_bare_system() {
    local system=$bare_systems/$1 packages=(ca-certificates "${@:2}") release mirror proxy
    ((EUID == 0)) || die "Only root can make and enter a bare system."
    [[ -f $system/contents && $(<"$system/contents") == "${packages[*]}" ]] && return
    need_packages debootstrap
    release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    # shellcheck disable=SC2016 # apt expands it
    mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' "Release: $release" \
        "Component: main" | sed -n 1p)
    [[ -n $mirror ]] || die "apt has no source for the main part of '$release'."
    proxy=$(apt-config dump --format '%v%n' Acquire::http::Proxy | sed -n 1p)

    say "Making a bare $release in $system"
    rm -rf --one-file-system "$system"
    mkdir -p "$system"
    # In a namespace of its own, an interrupted debootstrap leaves nothing mounted.
    env ${proxy:+"http_proxy=$proxy"} unshare --mount debootstrap --variant=minbase \
        --include="$(IFS=, && echo "${packages[*]}")" "$release" "$system" "$mirror" \
        >"$system.log" 2>&1 || die "$(tail "$system.log")"$'\n'"Could not make $system"
    chroot "$system" useradd --uid 1000 --user-group --create-home user || die "Could not add a user"
    rm -f "$system"/var/cache/apt/archives/*.deb
    printf '%s\n' "${packages[*]}" >"$system/contents"
}

# Show a file or folder of the host at the same place in the system, if there is one.
lend_to_bare_system() {
    local target=$1$2
    [[ $2 == /* && -e $2 ]] || return 0
    if [[ -d $2 ]]; then
        mkdir -p "$target"
    elif [[ ! -e $target ]]; then
        install -D /dev/null "$target"
    fi
    mount --bind --read-only "$2" "$target"
}

# This runs in a private mount namespace, and its mounts vanish with it.
enter_bare_system() {
    local system=$1 home=$2 name path variables=()
    mount --types proc proc "$system/proc"
    mount --rbind /dev "$system/dev"
    mount --rbind /sys "$system/sys"
    mount --types tmpfs tmpfs "$system/tmp"
    mount --bind "$home" "$system/home/user"

    # The host's way to the package registries: names, certificates, mirrors and proxies.
    for path in /etc/{hosts,resolv.conf,ssl/certs,apt,pip.conf,conda} \
        /usr/local/share/ca-certificates; do
        lend_to_bare_system "$system" "$path"
    done
    for name in $(compgen -e); do
        case ${name^^} in
        PIP_* | SSL_CERT_* | *_CA_BUNDLE | *_PROXY | *_SSL_VERIFY | *_CHANNEL_ALIAS)
            variables+=("$name=${!name}")
            lend_to_bare_system "$system" "${!name}"
            ;;
        esac
    done
    exec chroot --userspec=user:user "$system" env -i --chdir=/home/user "${variables[@]}" \
        HOME=/home/user USER=user LANG=C.UTF-8 PATH=/home/user/bin:/usr/bin:/bin "${@:3}"
}

in_bare_system() {
    chown -R 1000:1000 "$2" || return
    unshare --mount bash -euc \
        "$(declare -f lend_to_bare_system enter_bare_system); enter_bare_system \"\$@\"" \
        bash "$bare_systems/$1" "${@:2}"
}
