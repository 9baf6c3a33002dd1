// The graph of symmetric matrices, and how far their functions reach in it.
#pragma once

#include "matrix/sparse_matrix.hpp"

namespace peano::ordering {

using matrix::Context;
using matrix::Index;
using matrix::SparseMatrix;

struct Link {
    Index to;
    float length; ///< Over it, elements of a density matrix fall by about exp(-length).
};

/// Its nodes are units: rows, or blocks of rows that must stay together.
class Coupling {
public:
    /// Links that are longer than `reach` are left out.
    Coupling(std::span<const SparseMatrix> matrices, matrix::Partition units, double reach);

    [[nodiscard]] const matrix::Partition& units() const { return units_; }
    [[nodiscard]] std::span<const Link> links(size_t unit) const {
        return std::span(links_).subspan(starts_[unit], starts_[unit + 1] - starts_[unit]);
    }

    [[nodiscard]] size_t rows_in(std::span<const Index> units) const;

    /// The units within reach of `sources`, the nearest first, and no more than `most`.
    [[nodiscard]] std::vector<Index> ball(std::span<const Index> sources, size_t most) const;

private:
    matrix::Partition units_;
    double reach_;
    std::vector<size_t> starts_{0};
    std::vector<Link> links_;
};

} // namespace peano::ordering
