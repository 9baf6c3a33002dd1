// One member of Eigensystems that all ranks diagonalise together, in the steps of DenseMember. Only
// this folder includes this file.
#pragma once

#include "linalg/grid_array.hpp"
#include "linalg/input.hpp"

namespace peano::linalg {

class GridMember : Immovable {
public:
    /// Finds the levels.
    explicit GridMember(const Member& member);

    /// Works out the vectors of the lowest levels, and frees all else.
    void keep_vectors(size_t count);

    /// The sum of weight times c c' over them. Elements up to `negligible` are left out, unless H
    /// or S has one there.
    [[nodiscard]] SparseMatrix sum_of(std::span<const double> weights, double negligible) const;

    [[nodiscard]] Context& context() const { return member_.h->context(); }

    std::vector<double> levels;
    double condition = 1;

private:
    /// A matrix that has been reduced to tridiagonal form, and the real vectors of that form.
    struct Reduced {
        GridArray reflectors, vectors;
        std::vector<double> tau, values;
    };

    [[nodiscard]] GridArray loaded(const Input& a);
    [[nodiscard]] Reduced reduce(GridArray a, const Input& source) const;
    [[nodiscard]] GridArray vectors_of(Reduced reduced, size_t count) const;
    [[nodiscard]] double estimate_condition() const;
    void drop_dependent(const Input& s);
    [[nodiscard]] GridArray orthogonal(GridArray h) const;

    Member member_;
    size_t n_, planes_;
    RankGrid grid_;
    std::vector<double> scales_;
    std::vector<bool> needed_; // by place in this rank's part: whether H or S has an element
    GridArray factor_;         // of S, if it has a sound one
    GridArray kept_;           // or else its eigenvectors, each over the root of its eigenvalue
    size_t dropped_ = 0;       // the first of those
    Reduced reduced_;
    GridArray vectors_;
};

} // namespace peano::linalg
