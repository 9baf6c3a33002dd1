# shellcheck shell=bash
# Shared by the scripts: installing packages, and building. They talk on standard error only.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(g++ meson ninja-build pkg-config libtbb-dev libblis-serial-dev libhwloc-dev
    libspdlog-dev doctest-dev libinih-dev libcli11-dev nlohmann-json3-dev libfast-float-dev
    zlib1g-dev libboost-dev)
# LIBXSMM is for x86-64 alone. Meson uses it if it is there.
if [[ $(uname -m) == x86_64 ]]; then
    build_packages+=(libxsmm-dev)
fi

is_installed() {
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

# Installs those of the Debian packages named that are missing.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt here. Make sure that these, by their Debian names, are installed:" >&2
        echo "  $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "Packages are missing, and there is no sudo. As root, run:" >&2
            echo "  apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    # One broken source need not stop the installation.
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

need_build_packages() {
    need_packages "${build_packages[@]}" "$@"
}

# Runs a command, and shows its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}

# configure FOLDER [MESON_OPTION]...
configure() {
    local folder=$1
    shift
    if [[ ! -f $folder/build.ninja ]]; then
        quietly meson setup "$folder" "$root" "$@"
    elif (($# > 0)); then
        quietly meson configure "$folder" "$@"
    fi
}

# build FOLDER TARGET...
build() {
    local folder=$1
    shift
    if [[ $(ninja -C "$folder" -n "$@") != *"no work to do"* ]]; then
        echo "Building in $folder; the first time takes a few minutes" >&2
        if [[ -t 2 ]]; then
            ninja -C "$folder" "$@" >&2
        else
            quietly ninja -C "$folder" "$@"
        fi
    fi
}
