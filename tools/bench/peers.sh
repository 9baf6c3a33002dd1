# shellcheck shell=bash disable=SC2034
# The libraries that the benchmarks compare with. The product depends on none of them.

peer_packages=(libopenblas-pthread-dev valgrind libeigen3-dev libdbcsr-dev gfortran
    libopenmpi-dev openmpi-bin libmetis-dev libstarpu-dev)

# NTPoly and tblite come from conda-forge, with a Python of their own.
# shellcheck disable=SC2154 # tools/common.sh sets the root
need_conda_peers() {
    [[ ! -x $root/build-conda/bin/python ]] || return 0
    if ! command -v micromamba >/dev/null; then
        echo "This benchmark needs micromamba, to install NTPoly and tblite from conda-forge." >&2
        return 1
    fi
    quietly micromamba create -y -p "$root/build-conda" -c conda-forge ntpoly=3.1 tblite-python scipy
}

# set_peer_environment BENCHMARK: gives each peer its best settings.
set_peer_environment() {
    export OPENBLAS_NUM_THREADS=1 # until a benchmark asks for more
    # OpenBLAS goes by the processor's model, and may not know a new one.
    if grep -qw avx512f /proc/cpuinfo; then
        export OPENBLAS_CORETYPE=SkylakeX
    else
        unset OPENBLAS_CORETYPE
    fi
    if [[ $1 == solids || $1 == tblite ]]; then
        # tblite keeps large arrays on the stack. NTPoly is one MPI process, off the network.
        ulimit -s unlimited || true
        export OMP_NUM_THREADS=1 OMPI_MCA_btl=self OMPI_MCA_pml=ob1 PMIX_MCA_ptl_base_if_include=lo
    fi
    if [[ $1 == peers || $1 == solvers || $1 == liquids || $1 == ranks ]]; then
        # Without huge pages and a heap that only grows, page faults slow DBCSR down several times.
        export GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=17179869184
        if [[ $1 == ranks ]]; then
            # Open MPI's usual way between ranks, which tools/mpirun would turn off.
            export OMPI_MCA_btl_vader_single_copy_mechanism=cma
        else
            # One MPI process, which stays off the network.
            export OMPI_MCA_btl=self OMPI_MCA_pml=ob1 OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_oob_tcp_if_include=lo
        fi
    fi
}
