# shellcheck shell=bash
# Shared by the scripts: installing packages, and building. They talk on standard error only.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(g++ meson ninja-build pkg-config libtbb-dev libblis-serial-dev libhwloc-dev
    libspdlog-dev doctest-dev libinih-dev libcli11-dev nlohmann-json3-dev libfast-float-dev
    zlib1g-dev libzip-dev liblapack-dev libmetis-dev)
if [[ ${CXX:-} == clang++ ]]; then
    build_packages+=(clang)
fi
# Used if the system offers them. LIBXSMM is for x86-64 alone, and not in every release.
optional_packages=(libxsmm-dev)
# shellcheck disable=SC2034 # for the scripts
mpi_packages=(libopenmpi-dev openmpi-bin libscalapack-openmpi-dev)
declare -A least_version=([meson]=1.0 [libtbb-dev]=2021.6)

is_installed() {
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

# The version that apt would install, or nothing.
offered_version() {
    LC_ALL=C apt-cache policy "$1" 2>/dev/null | sed -n '/(none)/d; s/^ *Candidate: //p'
}

# Fails, with the reason, if the system cannot give these packages.
check_offered() {
    local package version faults=()
    for package in "$@"; do
        version=$(offered_version "$package")
        if [[ -z $version ]]; then
            faults+=("$package is not offered")
        elif dpkg --compare-versions "$version" lt "${least_version[$package]:-0~}"; then
            faults+=("$package is $version, and ${least_version[$package]} is needed")
        fi
    done
    ((${#faults[@]} > 0)) || return 0
    echo "The packages of this system will not do:" >&2
    printf '  %s\n' "${faults[@]}" >&2
    echo "Use Debian 12, or Ubuntu 24.04 with universe, or later; see docs/building.md." >&2
    return 1
}

# Installs those of the Debian packages named that are missing.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt here. Make sure that these, by their Debian names, are installed:" >&2
        echo "  $*" >&2
        return
    fi
    local package missing=() needed=() as_root=()
    for package in "$@"; do
        if ! is_installed "$package" && [[ " ${optional_packages[*]} " != *" $package "* ]]; then
            missing+=("$package")
        fi
    done
    if ((EUID != 0)); then
        as_root=(sudo)
    fi
    if ((${#missing[@]} > 0)); then
        if ((EUID != 0)) && ! command -v sudo >/dev/null; then
            echo "Packages are missing, and there is no sudo. As root, run:" >&2
            echo "  apt-get install ${missing[*]}" >&2
            return 1
        fi
        # One broken source need not stop the installation.
        "${as_root[@]}" apt-get update -qq >&2 || true
        for package in "$@"; do
            if [[ " ${optional_packages[*]} " != *" $package "* ]]; then
                needed+=("$package")
            elif ! is_installed "$package" && [[ -n $(offered_version "$package") ]]; then
                missing+=("$package")
            fi
        done
        check_offered "${needed[@]}" || return 1
        echo "Installing ${missing[*]}" >&2
        quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "${missing[@]}"
    fi
}

need_build_packages() {
    need_packages "${build_packages[@]}" "${optional_packages[@]}" "$@"
}

# need_python PACKAGE...: a virtual environment with these from PyPI, whose Python is $python.
python=$root/build-python/bin/python
# shellcheck disable=SC2034 # for the scripts
test_python_packages=(nanobind nanobind-backend numpy scipy pyscf sisl pytest threadpoolctl mpi4py ase)
need_python() {
    local package missing=() record=$root/build-python/installed
    need_packages python3-dev python3-venv || return 1
    if [[ ! -x $python ]]; then
        quietly python3 -m venv --clear "$root/build-python" || return 1
    fi
    for package in "$@"; do
        grep -qsxF "$package" "$record" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    echo "Installing ${missing[*]} in build-python" >&2
    quietly "$python" -m pip install "${missing[@]}" && printf '%s\n' "${missing[@]}" >>"$record"
}

# tblite from conda-forge, in $tblite_prefix.
tblite_prefix=$root/build-tblite
need_tblite() {
    [[ ! -f $tblite_prefix/lib/pkgconfig/tblite.pc ]] || return 0
    if ! command -v micromamba >/dev/null; then
        echo "tblite comes from conda-forge, which needs micromamba; see docs/tblite.md." >&2
        return 1
    fi
    echo "Installing tblite 0.7 in build-tblite" >&2
    # Only the compiler that wrote a Fortran module can read it.
    quietly micromamba create -y -p "$tblite_prefix" --override-channels -c conda-forge \
        'tblite=0.7.*=gfortran*'
}

# CP2K from conda-forge, in $cp2k_prefix, with the newer C library that it needs.
cp2k_prefix=$root/build-cp2k
need_cp2k() {
    [[ ! -x $cp2k_prefix/bin/cp2k.psmp ]] || return 0
    if ! command -v micromamba >/dev/null; then
        echo "CP2K comes from conda-forge, which needs micromamba; see docs/cp2k.md." >&2
        return 1
    fi
    echo "Installing CP2K 2026.2 in build-cp2k, which takes 3 GB" >&2
    quietly micromamba create -y -p "$cp2k_prefix" --override-channels -c conda-forge \
        'cp2k=2026.2=mpi_openmpi_*' sysroot_linux-64=2.39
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
    elif [[ /var/lib/dpkg/status -nt $folder/build.ninja ]]; then
        # Meson does not notice by itself that an optional package has arrived.
        quietly meson setup --reconfigure "$folder" "$root" "$@"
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
