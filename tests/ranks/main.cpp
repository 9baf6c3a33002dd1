#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>
#include <mpi.h>

#include <iostream>
#include <sstream>

int main(int argc, char** argv) {
    int provided = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    std::ostringstream report;
    doctest::Context context(argc, argv);
    context.setCout(&report);
    context.setOption("no-colors", true); // mpirun passes for a terminal
    const int status = context.run();
    if (status != 0 || rank == 0) {
        std::cout << report.str() << std::flush;
    }
    MPI_Finalize();
    return status;
}
