// Matrices in the basis of the eigenvectors C of each member, where a change of H or the passing of
// time acts on each element by itself.
#pragma once

#include "linalg/dense_basis.hpp"
#include "linalg/eigensystem.hpp"
#include "linalg/multivector.hpp"

namespace peano::linalg {

/// Its elements are known only to the rank that has the member. An empty one is 0.
class LevelMatrix {
public:
    Complex operator()(size_t i, size_t j) const {
        const kernel::Strided& a = elements_.view;
        return a.rows == 0 ? 0 : Complex(a(i, j), a.planes == 2 ? a(i, j, 1) : 0);
    }

    /// All ranks know this.
    [[nodiscard]] double diagonal(size_t i) const { return diagonal_.empty() ? 0 : diagonal_[i]; }

private:
    friend class Eigenbasis;

    DenseArray elements_;
    std::vector<double> diagonal_;
};

class Eigenbasis {
public:
    /// The set must outlive this.
    explicit Eigenbasis(std::span<const Member> set);

    [[nodiscard]] const std::vector<double>& levels(size_t member) const {
        return systems_.levels(member);
    }

    /// C' A C, for a matrix like H.
    [[nodiscard]] LevelMatrix between_levels(size_t member, const Input& a) const;

    /// C' S D S C, for a matrix like D.
    [[nodiscard]] LevelMatrix occupations_of(size_t member, const Input& d) const;

    /// C M C'. The Hermitian M is asked for its elements with i >= j, by any thread.
    [[nodiscard]] Output sum(size_t member, const std::function<Complex(size_t i, size_t j)>& m,
                             double negligible) const;

    /// For each of `count` functions, C f(function, level) C' X with the first member's C. X is
    /// complex.
    [[nodiscard]] std::vector<Multivector>
    apply(const Multivector& x, size_t count,
          const std::function<Complex(size_t, double)>& f) const;

    /// For each of `count` functions and each of the `rows`, the sum of f(function, level) times
    /// the level's Mulliken share in that row. Any thread may call `f`.
    [[nodiscard]] std::vector<double> shares(size_t member, std::span<const size_t> rows,
                                             size_t count,
                                             const std::function<double(size_t, double)>& f) const;

private:
    [[nodiscard]] LevelMatrix transformed(size_t member, const Input& a, const Input* s) const;

    Eigensystems systems_;
};

} // namespace peano::linalg
