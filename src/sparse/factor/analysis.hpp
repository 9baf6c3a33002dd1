// Sparse factors A = L D U^T, and the elements of the inverse of A on their pattern.
//
// The rows are renumbered by nested dissection. A *supernode* is a run of columns of L that have
// one pattern below them. Its *front* is the dense square matrix of those columns and of the rows
// below. The *parent* of a supernode is the one that has the first of those rows, and its front has
// them all. So the supernodes form a tree. The factor goes up that tree, and the inverse down.
//
// The *analysis* finds all that from the pattern alone, once for any values.
#pragma once

#include "core/kernel/planar.hpp"
#include "sparse/matrix/positions.hpp"

namespace peano::factor {

using matrix::Index;
using matrix::Range;

inline constexpr Index no_node = ~Index{0};

struct Supernode {
    Index first = 0; ///< Its first column.
    Index width = 0;
    Index height = 0; ///< The rows below its columns.
    Index parent = no_node;
    Index first_child = no_node;
    Index next_sibling = no_node;
    size_t below = 0; ///< Where its rows start in the analysis.
    size_t panel = 0; ///< Where its columns start in a plane of L.

    /// In the front, both the columns and the rows below are padded.
    [[nodiscard]] size_t top() const { return round_up(width, kernel::planar_rows); }
    [[nodiscard]] size_t side() const { return top() + round_up(height, kernel::planar_rows); }
};

/// An element on or below the diagonal, in the new numbering.
struct Element {
    Index row;
    Index row_in_front;
    size_t position; ///< Its place in the pattern.
};

/// A stretch of supernodes for one thread.
struct TreeTask {
    Range nodes;
    std::vector<size_t> parents, children; ///< The other tasks that have those of its supernodes.
};

struct Analysis {
    /// The pattern of an n x n matrix is in order, is its own mirror image, and has the diagonal.
    Analysis(const Parallel& parallel, size_t n, matrix::Positions given);

    [[nodiscard]] size_t size() const { return order.size(); }
    [[nodiscard]] std::span<const Index> rows_below(const Supernode& node) const {
        return std::span(rows).subspan(node.below, node.height);
    }
    [[nodiscard]] std::span<const Index> rows_in_parent(const Supernode& node) const {
        return std::span(places_in_parent).subspan(node.below, node.height);
    }
    /// Calls `visit(row in the front, col, place)` for the elements in these columns of a front.
    template <class Visit>
    void for_each_element(const Supernode& node, Range cols, Visit visit) const {
        for (size_t col = cols.begin; col < std::min<size_t>(cols.end(), node.width); ++col) {
            for (size_t at = column_starts[node.first + col];
                 at < column_starts[node.first + col + 1]; ++at) {
                visit(size_t{elements[at].row_in_front}, col, at);
            }
        }
    }

    matrix::Positions pattern;
    std::vector<Index> order;          ///< The old row of each new one.
    std::vector<Element> elements;     ///< By columns; the one on the diagonal comes first.
    std::vector<size_t> column_starts; ///< Of those.
    std::vector<Supernode> nodes;      ///< Each comes after its children.
    std::vector<Index> rows, places_in_parent;
    std::vector<TreeTask> tasks;

    size_t panel_elements = 0;
    size_t largest_front = 0; ///< Its side.
    double flops = 0;         ///< Real ones, for the factor of a complex symmetric matrix.
    double ns = 0;            ///< Likewise.
};

} // namespace peano::factor
