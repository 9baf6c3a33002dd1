// What the methods for the density matrix take, and what they give.
//
// H is the Hamiltonian and S the overlap of the basis functions. The *levels* e solve H c = e S c,
// and have *occupations* f from 0 to 1, which add up to the count K. The density matrix D is the
// sum of f c c', and W that of f e c c'. The HOMO is level K, and the LUMO the next.
#pragma once

#include "functions/setup.hpp"
#include "peano/density.hpp"

#include <numeric>

namespace peano::electronic {

using linalg::I;
using linalg::Monitor;
using linalg::Operator;
using linalg::Workspace;
namespace share = linalg::share;

/// H and S are of one size, which is not 0, and which `occupied` does not exceed.
struct Problem {
    const linalg::Input& h;
    const linalg::Input* s; ///< Null for an orthogonal basis.
    double occupied;

    [[nodiscard]] bool whole_count() const { return occupied == std::floor(occupied); }
};

struct Solution {
    linalg::Output d, w;
    DensityResult result; ///< Its matrices are left empty.
    functions::Diagnostics diagnostics;
    double spectrum = HUGE_VAL;   ///< Its width, if the temperature matters.
    double idempotency_error = 0; ///< For purify alone.

    /// Sets the chemical potential of no temperature, and the levels unless they are infinite.
    void set_levels(double homo, double lumo) {
        result.homo = std::isfinite(homo) ? std::optional(homo) : std::nullopt;
        result.lumo = std::isfinite(lumo) ? std::optional(lumo) : std::nullopt;
        result.chemical_potential =
            std::midpoint(result.homo.value_or(lumo), result.lumo.value_or(homo));
    }
};

} // namespace peano::electronic
