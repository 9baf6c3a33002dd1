// The names of the public enumerations, as the command line and the INI files spell them.
#pragma once

#include "core/base/names.hpp"
#include "peano/multiply.hpp"
#include "peano/results.hpp"

namespace peano {

constexpr auto names_of(Placement /*unused*/) {
    return name_list("unpinned", "pinned", "spread");
}

constexpr auto names_of(AllocatorKind /*unused*/) {
    return name_list("system", "tbb", "hugepage", "numa");
}

constexpr auto names_of(KernelBackend /*unused*/) {
    return name_list("blis", "xsmm", "auto", "reference");
}

constexpr auto names_of(Order /*unused*/) {
    return name_list("peano", "rows", "random");
}

constexpr auto names_of(DensityMethod /*unused*/) {
    return name_list("auto", "sp2", "diagonalize", "expansion", "poles", "scalapack");
}

constexpr auto names_of(LineShape /*unused*/) {
    return name_list("gaussian", "lorentzian");
}

constexpr auto names_of(Outcome /*unused*/) {
    return name_list("done", "misjudged", "failed_check", "no_gap", "over_budget", "bad_overlap",
                     "out_of_memory", "not_converged", "unsuited");
}

} // namespace peano
