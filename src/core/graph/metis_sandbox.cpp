// libpeano-metis.so, which partitioner.cpp loads into a link namespace of its own. There METIS sees
// no symbol of the host, and has a copy of the C library to itself, with its own stdout.
//
// Signals and exit would still reach the whole process. METIS reports an error by raising SIGTERM
// or SIGABRT for a handler of its own, which would also catch those from outside. This library
// comes first in the namespace, so METIS calls the stand-ins below, and the system is not involved.
// Each thread has its own handlers and random numbers, so calls may run side by side.
#include "core/graph/metis_sandbox.hpp"

#include "core/base/numbers.hpp"

#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>

namespace peano::graph {

using Handler = void (*)(int);

// The C library's headers send `signal` to one of two names, by the options of the compiler.
PEANO_API Handler note_handler(int number, Handler handler) asm("signal");
PEANO_API Handler note_sysv_handler(int number, Handler handler) asm("__sysv_signal");
PEANO_API int call_handler(int number) asm("raise");
PEANO_API void fail_instead_of_exit(int status) asm("exit");
PEANO_API void seed_random(unsigned seed) asm("srand");
PEANO_API int next_random() asm("rand");

namespace {

thread_local std::array<Handler, NSIG> handlers{};
thread_local std::uint64_t random_key = 0;
thread_local std::uint64_t random_count = 0;

/// Another METIS of the same file name may be found first, and have integers of another width.
/// That shows in how many bytes it fills with its default options, all of which are -1.
bool has_our_integers() {
    std::array<idx_t, size_t{2} * METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(options.data());
    return options[METIS_NOPTIONS - 1] == -1 && options[METIS_NOPTIONS] == 0;
}

bool discard_output() noexcept {
    stdout = stderr = fopencookie(nullptr, "w", {});
    return stdout != nullptr;
}

const bool is_silent = discard_output();

} // namespace

Handler note_handler(int number, Handler handler) {
    const Handler before = handlers[static_cast<size_t>(number)];
    handlers[static_cast<size_t>(number)] = handler;
    return before;
}

Handler note_sysv_handler(int number, Handler handler) {
    return note_handler(number, handler);
}

// METIS's handler jumps back to its entry, which returns an error.
int call_handler(int number) {
    if (const Handler handler = handlers[static_cast<size_t>(number)]) {
        handler(number);
    }
    return 0;
}

void fail_instead_of_exit(int /*status*/) {
    call_handler(SIGTERM);
    std::abort(); // METIS has a handler throughout the call that we make.
}

void seed_random(unsigned seed) {
    random_key = random_bits(seed, 0);
    random_count = 0;
}

int next_random() {
    return static_cast<int>(random_bits(random_key, random_count++) % (RAND_MAX + 1U));
}

int peano_metis_partition(MetisProblem* problem) {
    if (!is_silent) {
        return METIS_ERROR_MEMORY;
    }
    if (!has_our_integers()) {
        return metis_has_other_integers;
    }
    std::array<idx_t, METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(options.data());
    options[METIS_OPTION_SEED] = problem->seed;
    idx_t cut = 0;
    if (problem->parts == 0 && problem->order == nullptr) {
        return METIS_ComputeVertexSeparator(&problem->nodes, problem->starts, problem->neighbours,
                                            nullptr, options.data(), &cut, problem->part_of);
    }
    if (problem->parts == 0) {
        return METIS_NodeND(&problem->nodes, problem->starts, problem->neighbours, nullptr,
                            options.data(), problem->order, problem->part_of);
    }
    options[METIS_OPTION_UFACTOR] = 20; // A part may be 20 thousandths heavier than the mean.
    return METIS_PartGraphKway(&problem->nodes, &problem->constraints, problem->starts,
                               problem->neighbours, problem->node_weights, nullptr,
                               problem->edge_weights, &problem->parts, nullptr, nullptr,
                               options.data(), &cut, problem->part_of);
}

} // namespace peano::graph
