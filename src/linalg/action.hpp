#pragma once

#include "linalg/multivector.hpp"
#include "peano/algebra.hpp"
#include "sparse/multiply/element_rows.hpp"

namespace peano::linalg {

/// A square matrix as it acts on vectors, in the user's numbering. It serves where no two matrices
/// are multiplied, and so no Workspace is needed. Copies share the matrix.
class Action {
public:
    Action(matrix::Context& context, const matrix::SparseMatrix& a);
    explicit Action(const Input& a) : Action(a.context(), a.matrix()) {}

    /// Gershgorin's.
    [[nodiscard]] Interval bounds() const { return bounds_; }

    /// Of a product with these vectors.
    [[nodiscard]] double cost_ns(const Multivector& x) const;

    /// Zeros, which are complex if the matrix is.
    [[nodiscard]] Multivector vectors(size_t count) const;

    /// The columns of a matrix with as many rows, as complex vectors.
    [[nodiscard]] Multivector vectors(const matrix::SparseMatrix& columns) const;

    /// A complex matrix needs complex vectors.
    Multivector operator()(const Multivector& x) const;

    /// Zeros, as many as `recur` takes if it gets more than one.
    [[nodiscard]] Multivector recurrence_vectors() const;

    /// Y = factor (A - centre I) X - Y. Returns Tr(X' X), and the real part of Tr(X' Y).
    std::array<double, 2> recur(double factor, double centre, const Multivector& x,
                                Multivector& y) const;

private:
    matrix::Context* context_;
    std::shared_ptr<const product::ElementRows> rows_;
    Interval bounds_;
};

} // namespace peano::linalg
