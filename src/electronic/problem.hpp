// What the methods for the density matrix take, and what they give.
//
// H is the Hamiltonian and S the overlap of the basis functions. The *levels* e solve H c = e S c,
// and have *occupations* f from 0 to 1, which add up to the count K. The density matrix D is the
// sum of f c c', and W that of f e c c'. The HOMO is level K, and the LUMO the next.
//
// A problem is a *set* of such *members*, often of one. They have one chemical potential, and each
// level counts with the weight of its member.
#pragma once

#include "electronic/occupations.hpp"
#include "functions/setup.hpp"
#include "solve/driver.hpp"

#include <numeric>

namespace peano::electronic {

using linalg::I;
using linalg::Member;
using linalg::Operator;
using linalg::Workspace;
using solve::Monitor;
namespace share = linalg::share;

/// No member is empty, some weight is not 0, and the count does not exceed `levels()`.
struct Problem {
    std::span<const Member> members;
    Filling filling;

    [[nodiscard]] double rows() const;
    /// The count if all are full.
    [[nodiscard]] double levels() const;
    /// Of those that are not 0.
    [[nodiscard]] double least_weight() const;
    /// A guess, if the chemical potential is given.
    [[nodiscard]] double occupied_part() const {
        return filling.occupied ? *filling.occupied / levels() : 0.5;
    }
    /// Whether the count leaves all levels empty, or fills them all.
    [[nodiscard]] bool is_trivial() const;

    /// Whether it is known that with no temperature a level is partly occupied.
    [[nodiscard]] bool splits_a_level() const;
    /// Those of the members that have a weight, ascending. They must have room for the count.
    [[nodiscard]] std::vector<Level>
    all_levels(const std::function<const std::vector<double>&(size_t member)>& levels_of) const;
};

struct Solution {
    struct Part {
        linalg::Output d, w;
        std::vector<double> levels = {}; ///< If it was diagonalised.
    };

    std::vector<Part> parts; ///< By member.
    DensityResult result;    ///< Its matrices are left empty.
    functions::Diagnostics diagnostics;
    double potential_error = 0; ///< How far a chemical potential that was found may be off.
    double spectrum = HUGE_VAL; ///< Its width, if the temperature matters.

    /// Sets the chemical potential of no temperature, and the levels unless they are infinite.
    void set_levels(double homo, double lumo) {
        result.homo = std::isfinite(homo) ? std::optional(homo) : std::nullopt;
        result.lumo = std::isfinite(lumo) ? std::optional(lumo) : std::nullopt;
        result.chemical_potential =
            std::midpoint(result.homo.value_or(lumo), result.lumo.value_or(homo));
    }
};

} // namespace peano::electronic
