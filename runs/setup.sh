# shellcheck shell=bash
# Installing and building, for the project's scripts to source. Messages go to standard error.
#
#   $root                          the checkout
#   need_libraries [cmocka]        find or install a compiler and the libraries: see libraries.sh
#   need_packages NAME...          install the Debian packages that are missing, or exit
#   want_packages NAME...          the same if apt may be used; false if some are still missing
#   need_python NAME PACKAGE...    make the environment $root/build/python/NAME, with PyPI packages
#   configure FOLDER [OPTION...]   run CMake, adding the words of $SPHEX_CMAKE_OPTIONS
#   configure_sanitizers           the same for $root/build/sanitizers: Clang, ASan, UBSan, no MPI
#   compile FOLDER [TARGET...]     build, on all cores unless CMAKE_BUILD_PARALLEL_LEVEL is set
#   run_tests FOLDER [OPTION...]   run ctest
#   enter_scratch                  go to an empty folder, which is removed at the script's exit

root=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# nproc knows of a batch job's share of the cores, but would also heed OMP_NUM_THREADS.
cores=${CMAKE_BUILD_PARALLEL_LEVEL:-$(env -u OMP_NUM_THREADS nproc 2>/dev/null || echo 2)}

# shellcheck disable=SC2034 # the scripts that source this one use them
{
    build_packages=(gcc libc6-dev make cmake pkg-config libfftw3-dev libopenblas-openmp-dev
        liblapacke-dev libarpack2-dev libnetcdf-dev libconfig-dev libpng-dev zlib1g-dev
        libfreetype-dev fonts-dejavu-core)
    mpi_packages=(libopenmpi-dev openmpi-bin)
    data_packages=(libncarg-data ferret-datasets)
    clang_packages=(clang libomp-dev libclang-rt-dev llvm)
}

say() {
    printf '%s\n' "$*" >&2
}

die() {
    say "$*"
    exit 1
}

has_command() {
    command -v "$1" >/dev/null
}

is_root() {
    [[ $(id -u) == 0 ]]
}

is_installed() {
    dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null |
        grep -x installed >/dev/null
}

need_packages() {
    if ! has_command apt-get || ! has_command dpkg-query; then
        say "This system has no apt-get. It needs its equivalents of these Debian packages:"
        say "  $*"
        return
    fi
    local package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q)
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    say "Installing ${missing[*]}"
    if ! is_root; then
        has_command sudo || die "There is no sudo. As root, run: apt-get install ${missing[*]}"
        apt=(sudo "${apt[@]}")
    fi
    apt+=(-o DPkg::Lock::Timeout=300 -o Acquire::Retries=3)
    # One stale source makes the update fail, and the packages may be available all the same.
    "${apt[@]}" update >&2 || true
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >&2 ||
        die "Could not install ${missing[*]}"
}

# Only administrators are asked for a password: sudo reports anyone else who gives one.
may_use_apt() {
    has_command apt-get && has_command dpkg-query || return
    is_root || sudo -n true 2>/dev/null ||
        { [[ -t 2 && " $(id -Gn) " =~ \ (sudo|admin|wheel)\  ]] && has_command sudo && sudo -v; }
}

want_packages() {
    local package
    for package; do
        if ! is_installed "$package"; then
            may_use_apt && (need_packages "$@")
            return
        fi
    done
}

# shellcheck source=runs/libraries.sh
source "$root/runs/libraries.sh"

need_python() {
    local environment=$root/build/python/$1
    shift
    [[ -f $environment/contents && $(<"$environment/contents") == "$*" ]] && return
    need_packages python3 python3-venv ca-certificates
    say "Installing $* into $environment"
    PATH=/usr/bin:$PATH python3 -m venv --clear "$environment" || die "Could not make $environment"
    "$environment/bin/pip" install --quiet --disable-pip-version-check --no-compile "$@" >&2 ||
        die "Could not install $*"
    printf '%s\n' "$*" >"$environment/contents"
}

configure() {
    local folder=$1 cache=$1/CMakeCache.txt options toolchain
    shift
    read -ra options <<<"${SPHEX_CMAKE_OPTIONS:-}"
    mkdir -p "$folder"
    # CMake never looks again for what it has found. Of another route's cache, only sphex's own
    # options are kept.
    toolchain=SPHEX_TOOLCHAIN:INTERNAL=$(toolchain_checksum || true)
    if [[ -f $cache ]] && ! grep -qxF "$toolchain" "$cache"; then
        sed -i -nE '/^(SPHEX_[A-Z]+:BOOL|CMAKE_BUILD_TYPE:STRING)=/p' "$cache"
        rm -rf "$folder/CMakeFiles"
    fi
    cmake -S "$root" -B "$folder" "-D$toolchain" "${options[@]}" "$@" \
        >"$folder/configure.log" 2>&1 || die "$(<"$folder/configure.log")"
}

configure_sanitizers() {
    need_packages "${build_packages[@]}" "${clang_packages[@]}"
    configure "$root/build/sanitizers" -DCMAKE_C_COMPILER=clang -DCMAKE_C_FLAGS_RELEASE=-O2 \
        -DSPHEX_SANITIZE=ON -DSPHEX_MPI=OFF
}

compile() {
    local folder=$1
    shift
    say "Building in $folder"
    cmake --build "$folder" --parallel "$cores" --target "${@:-all}" >"$folder/build.log" ||
        die "$(tail -n 40 "$folder/build.log")"$'\n'"The build failed; see $folder/build.log"
}

run_tests() {
    (cd "$1" && ctest --output-on-failure --no-tests=error --parallel "$cores" "${@:2}")
}

enter_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    cd "$scratch" || exit
}
