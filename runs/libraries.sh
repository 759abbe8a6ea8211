# shellcheck shell=bash
# The route to a compiler and the libraries, with or without root. runs/setup.sh sources this.
#
#   need_libraries [cmocka]   make them available to this shell, by the first route that works:
#     found   the system's, or those of loaded modules or of an active conda environment
#     apt     Debian's packages, as root or through sudo
#     conda   an environment of sphex's own, from runs/environment.yml
#   $SPHEX_ROUTE names a route to take in any case.

# shellcheck disable=SC2154 # runs/setup.sh sets root and the lists of packages

modules=(fftw3 openblas arpack 'netcdf >= 4.8' libconfig libpng zlib freetype2)

# ---- What is there already. CMakeLists.txt looks in the same way. ----

ask_pkg_config() {
    local path=${PKG_CONFIG_PATH:-} conda=${CONDA_PREFIX:-} module prefix prefixes
    for module in "${modules[@]}"; do
        [[ -f $conda/lib/pkgconfig/${module%% *}.pc ]] || conda=
    done
    IFS=: read -ra prefixes <<<"$conda:${CMAKE_PREFIX_PATH:-}"
    for prefix in "${prefixes[@]}"; do
        path+=${prefix:+:$prefix/lib/pkgconfig:$prefix/lib64/pkgconfig:$prefix/share/pkgconfig}
    done
    PKG_CONFIG_PATH=${path#:} pkg-config "$@" 2>/dev/null
}

compiler_file() {
    local named=${CC:-}
    type -P "${named%% *}" || type -P cc || type -P gcc || type -P clang
}

comes_with_system() {
    local folder
    folder=$(ask_pkg_config --variable=libdir "$1")
    [[ $folder =~ ^/(usr|lib) && ! -d $folder/../conda-meta ]]
}

# Prints a name on each line.
what_is_lacking() {
    local compiler module needed=("${modules[@]}" "$@")
    compiler=$(compiler_file) || echo "a C compiler"
    [[ -n ${CMAKE_GENERATOR:-} ]] || has_command make || echo make
    [[ $(cmake --version 2>/dev/null) =~ version\ ([0-9]+)\.([0-9]+) ]] &&
        ((100 * BASH_REMATCH[1] + BASH_REMATCH[2] >= 316)) || echo "cmake >= 3.16"
    has_command pkg-config || echo pkg-config
    [[ -f $(ask_pkg_config --variable=includedir openblas)/lapacke.h ]] || needed+=(lapacke)
    for module in "${needed[@]}"; do
        if ! ask_pkg_config --exists "$module" ||
            { [[ -d ${compiler%/*}/../conda-meta ]] && comes_with_system "$module"; }; then
            echo "$module"
        fi
    done
}

has_libraries() {
    [[ -z $(what_is_lacking "$@") ]]
}

# Changes whenever a CMake cache would hold the wrong tools or libraries.
toolchain_checksum() {
    {
        printf '%s\n' "$root" "${CC:-}"
        compiler_file
        type -P cmake pkg-config
        ask_pkg_config --modversion "${modules[@]}"
        ask_pkg_config --cflags --libs "${modules[@]}"
    } | cksum
}

# ---- Conda ----

# The tools of an environment that lacks libraries would hide the system's.
leave_conda() {
    [[ -n ${CONDA_PREFIX:-} ]] || return 0
    local name path=:$PATH:
    for name in CC CFLAGS CPPFLAGS LDFLAGS CMAKE_PREFIX_PATH PKG_CONFIG_PATH; do
        [[ ${!name:-} != *"$CONDA_PREFIX"* && ${!name:-} != *-conda-* ]] || unset "$name"
    done
    path=${path//":$CONDA_PREFIX/bin:"/:}
    PATH=${path:1:-1}
    unset CONDA_PREFIX
}

# Conda's compilers break in a folder whose name has a space, a comma or the like.
is_plain_path() {
    [[ $1 != *[[:space:]\"\'\\\$\`,:\;\#%\&\(\)\<\>\|]* ]]
}

conda_folder() {
    if is_plain_path "$root"; then
        echo "$root/build/conda"
    else
        echo "${XDG_CACHE_HOME:-$HOME/.cache}/sphex/conda-$(cksum <<<"$root" | cut -d ' ' -f 1)"
    fi
}

# An environment holds its own path, so one that has been moved is made again.
conda_contents() {
    conda_folder
    cat "$root/runs/environment.yml"
}

has_conda_environment() {
    [[ $(cat "$(conda_folder)/contents" 2>/dev/null) == "$(conda_contents)" ]]
}

make_conda_environment() {
    local manager=$1 folder packages
    folder=$(conda_folder)
    is_plain_path "$folder" || die "Conda's compilers cannot work in '$folder', because of its name.
Set XDG_CACHE_HOME to a folder whose path has no spaces or punctuation."
    say "Installing a compiler and the libraries from conda-forge into $folder"
    rm -rf "$folder"
    mkdir -p "${folder%/*}" || exit
    # `env create` has no way to leave out the user's other channels that every version knows.
    mapfile -t packages < <(sed -nE '/^dependencies:/,$ s/^ *- ([^ ]+).*/\1/p' \
        "$root/runs/environment.yml")
    "$manager" create --yes --prefix "$folder" --override-channels --channel conda-forge \
        "${packages[@]}" >"$folder.log" 2>&1 ||
        die "$(tail -n 20 "$folder.log")"$'\n'"Could not make the environment; see $folder.log"
    conda_contents >"$folder/contents"
}

# Nothing of the system's or of a module's may get into this build.
enter_conda_environment() {
    unset CC CFLAGS CPPFLAGS LDFLAGS CPATH C_INCLUDE_PATH LIBRARY_PATH LD_LIBRARY_PATH MPI_HOME \
        CMAKE_PREFIX_PATH PKG_CONFIG PKG_CONFIG_PATH PKG_CONFIG_LIBDIR PREFIX
    CONDA_PREFIX=$(conda_folder)
    export CONDA_PREFIX PATH=$CONDA_PREFIX/bin:$PATH
}

# ---- The choice ----

explain_lack() {
    die "sphex needs: $(what_is_lacking "$@" | paste -sd , | sed 's/,/, /g')
There is no way to install them from here. Do one of these, and run this again:
  - put micromamba, mamba or conda on the PATH; none of them needs root
  - load the modules that let pkg-config find the libraries
  - on Debian or Ubuntu, have root run:
    apt-get install ${build_packages[*]}${1:+ libcmocka-dev}"
}

need_libraries() {
    local route=${SPHEX_ROUTE:-} packages=("${build_packages[@]}" ${1:+libcmocka-dev}) manager
    [[ $route =~ ^(|found|apt|conda)$ ]] || die "SPHEX_ROUTE is '$route', not found, apt or conda."
    [[ $route != found ]] || return 0
    # In a shell that is set up for them, these commands are functions, and their files are named.
    manager=$(type -P micromamba "${MAMBA_EXE:-}" mamba "${CONDA_EXE:-}" conda | sed -n 1p) || true

    if [[ -z $route ]] && { has_libraries "$@" || { leave_conda && has_libraries "$@"; }; }; then
        # pkg-config knows nothing of the font, nor of which OpenBLAS it has.
        ! comes_with_system netcdf || want_packages "${packages[@]}" || true
        return 0
    fi
    leave_conda
    if [[ $route == apt ]]; then
        need_packages "${packages[@]}"
        return
    fi
    # Whoever has an environment from an earlier run is not asked for a password again.
    if ! has_conda_environment; then
        [[ -z $route ]] && want_packages "${packages[@]}" && has_libraries "$@" && return
        [[ -n $manager || -z $route ]] || die "There is no micromamba, mamba or conda on the PATH."
        [[ -n $manager ]] || explain_lack "$@"
        make_conda_environment "$manager"
    fi
    enter_conda_environment
}
