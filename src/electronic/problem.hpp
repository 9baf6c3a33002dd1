// What the methods for the density matrix take, and what they give.
#pragma once

#include "electronic/doubts.hpp"
#include "linalg/symmetry.hpp"
#include "peano/density.hpp"

namespace peano::solvers {

/// Checked: H and S are symmetric and of one size, which `occupied` does not exceed.
class Problem {
public:
    /// `overlap` is null for an orthogonal basis.
    Problem(matrix::Context& context, const matrix::SparseMatrix& hamiltonian,
            const matrix::SparseMatrix* overlap, double count);

    [[nodiscard]] const matrix::SparseMatrix& h() const { return *h_; }
    [[nodiscard]] const matrix::SparseMatrix* s() const { return s_ ? &**s_ : nullptr; }
    [[nodiscard]] size_t size() const { return h().rows.length(); }
    [[nodiscard]] bool whole_count() const { return occupied == std::floor(occupied); }
    [[nodiscard]] std::vector<std::string> warnings() const;

    double occupied;

private:
    SymmetricInput h_;
    std::optional<SymmetricInput> s_;
};

struct Solution {
    matrix::SparseMatrix d, w; ///< In the numbering and the blocks of H.
    DensityResult result;      ///< Its matrices are left empty.
    Doubts doubts;
    double idempotency_error = 0; ///< For purify alone.

    /// Sets the chemical potential of no temperature, and the levels unless they are infinite.
    void set_levels(double homo, double lumo);
};

} // namespace peano::solvers
