#include "ranks/world.hpp"

#include <cstdlib>

namespace {

thread_local size_t allocations_to_failure = 0;

size_t asked(int (*ask)(MPI_Comm, int*)) {
    int answer = 0;
    ask(MPI_COMM_WORLD, &answer);
    return static_cast<size_t>(answer);
}

} // namespace

[[gnu::noinline]] void* operator new(size_t bytes) {
    const bool fails = allocations_to_failure != 0 && --allocations_to_failure == 0;
    void* const memory = fails ? nullptr : std::malloc(std::max<size_t>(1, bytes));
    return memory != nullptr ? memory : throw std::bad_alloc();
}

[[gnu::noinline]] void operator delete(void* memory) noexcept {
    std::free(memory);
}

[[gnu::noinline]] void operator delete(void* memory, size_t /*bytes*/) noexcept {
    std::free(memory);
}

namespace peano::test {

size_t own_rank() {
    return asked(MPI_Comm_rank);
}

size_t rank_count() {
    return asked(MPI_Comm_size);
}

// It outlives MPI_Finalize, as a host's may.
const Runtime& world() {
    static const Runtime runtime = mpi_runtime(MPI_COMM_WORLD, {.threads = 1 + own_rank() % 2});
    return runtime;
}

void fail_allocation(size_t number) {
    allocations_to_failure = number;
}

} // namespace peano::test
