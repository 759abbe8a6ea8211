# shellcheck shell=bash
# Source this after runs/setup.sh.

# Install the checkout's Python package into the environment $root/build/python/client.
# shellcheck disable=SC2154 # runs/setup.sh sets them
install_client() {
    need_packages "${build_packages[@]}"
    need_python client pytest scipy matplotlib
    say "Installing sphex into $root/build/python/client"
    CMAKE_ARGS=${SPHEX_CMAKE_OPTIONS:-} "$root/build/python/client/bin/pip" install --quiet \
        --disable-pip-version-check --config-settings "build-dir=$root/build/python/sphex" "$root"
}
