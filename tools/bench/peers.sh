# shellcheck shell=bash disable=SC2034
# The libraries that the benchmarks compare with. The product depends on none of them.

peer_packages=(libopenblas-serial-dev valgrind)

# Gives each peer its best settings.
set_peer_environment() {
    # OpenBLAS goes by the processor's model, and may not know a new one.
    if grep -qw avx512f /proc/cpuinfo; then
        export OPENBLAS_CORETYPE=SkylakeX
    else
        unset OPENBLAS_CORETYPE
    fi
}
