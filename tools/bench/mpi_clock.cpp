// Preloaded, it adds up the CPU time that a rank spends in MPI, most of which is waiting.
#include <mpi.h>

#include <ctime>

namespace {

double seconds = 0;

template <class... Arguments>
int timed(int (*call)(Arguments...), Arguments... arguments) {
    const auto now = [] {
        timespec time{};
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
        return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
    };
    seconds -= now();
    const int status = call(arguments...);
    seconds += now();
    return status;
}

} // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has its own names
extern "C" {

[[gnu::visibility("default")]] double seconds_in_mpi() {
    return seconds;
}

int MPI_Allreduce(const void* out, void* in, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
    return timed(PMPI_Allreduce, out, in, count, type, op, comm);
}

int MPI_Alltoall(const void* out, int sent, MPI_Datatype out_type, void* in, int received,
                 MPI_Datatype in_type, MPI_Comm comm) {
    return timed(PMPI_Alltoall, out, sent, out_type, in, received, in_type, comm);
}

int MPI_Neighbor_alltoallw(const void* out, const int* sent, const MPI_Aint* out_places,
                           const MPI_Datatype* out_types, void* in, const int* received,
                           const MPI_Aint* in_places, const MPI_Datatype* in_types, MPI_Comm comm) {
    return timed(PMPI_Neighbor_alltoallw, out, sent, out_places, out_types, in, received, in_places,
                 in_types, comm);
}

int MPI_Dist_graph_create_adjacent(MPI_Comm comm, int sources, const int* from, const int* in,
                                   int targets, const int* to, const int* out, MPI_Info info,
                                   int reorder, MPI_Comm* made) {
    return timed(PMPI_Dist_graph_create_adjacent, comm, sources, from, in, targets, to, out, info,
                 reorder, made);
}

} // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
