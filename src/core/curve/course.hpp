// An order of the block products, with the storage that suits it.
//
// Each is a tree of boxes, in which each depth cuts one side of every box. Peano's cuts in three,
// and is in box.hpp. The others are a list of cuts in two. A matrix is stored by the cuts of its
// own two sides, so in every order a box has contiguous parts of A, B and C.
#pragma once

#include "core/curve/storage.hpp"
#include "core/curve/walk.hpp"

#include <map>

namespace peano::curve {

enum class Scheme {
    peano,
    rows,   ///< Loops over i, k and j, so that the innermost runs along rows of B and C.
    tiled,  ///< Those loops over tiles, and again within each.
    morton, ///< Halving in i, k and j by turns, at powers of two.
};

struct Recipe {
    Scheme scheme = Scheme::peano;
    size_t tile = 0; ///< Blocks along a side, for the tiled scheme.

    bool operator==(const Recipe&) const = default;
};

class Course {
public:
    explicit Course(Extents extents, Recipe recipe = {});

    [[nodiscard]] Extents extents() const { return extents_; }

    /// The sides of the largest box at this depth.
    [[nodiscard]] Extents sides_at(size_t depth) const;

    /// The boxes at this depth form a grid. This gives how many lie along each side.
    [[nodiscard]] Extents boxes_at(size_t depth) const;

    /// The depths from one of Peano's cubes to the next smaller one; 1 for the other orders.
    [[nodiscard]] size_t depths_in_level() const { return scheme_ == Scheme::peano ? 3 : 1; }

    /// The most products in a run of boxes at this depth that all have one part of C.
    [[nodiscard]] size_t chain_at(size_t depth) const;

    /// The box at this depth that holds the product at `position` in the order. Two boxes at one
    /// depth have the same part of C, or parts that do not meet.
    [[nodiscard]] Box box_at(size_t depth, size_t position) const;

    /// The fewest boxes that make up the products at `positions`, in order.
    [[nodiscard]] std::vector<Box> cover(Range positions) const;

    /// Calls `visit(a, b, c)` with the storage indices of each product of one of its boxes.
    template <class Visit>
    void for_each_product(const Box& box, Visit&& visit) const {
        if (scheme_ == Scheme::peano) {
            curve::for_each_product(box, visit);
        } else {
            walk(box, 0, visit);
        }
    }

    /// Calls `visit(row, col)` for the blocks of A in one of its boxes, in storage order. Its depth
    /// must be a multiple of `depths_in_level`.
    template <class Visit>
    void for_each_stored(const Box& box, Visit&& visit) const {
        if (scheme_ == Scheme::peano) {
            curve::for_each_stored(box.i, box.k, visit);
        } else {
            list({box.i, box.k, {0, 1}}, 0, visit);
        }
    }

private:
    /// The first part gets this `length` of the side, if it has more.
    struct Cut {
        Range Box::*side;
        size_t length;
    };

    /// A whole cube of this side takes its steps in Morton order from a table.
    static constexpr size_t cube_side = 8;

    void add_loops(size_t outer_step, size_t step);
    /// The side that is cut at this depth, or null past the last cut.
    [[nodiscard]] Range Box::*side_cut_at(size_t depth) const;
    /// For each length, how many parts of a side have it at this depth.
    [[nodiscard]] std::map<size_t, size_t> parts_at(size_t depth, Range Box::*side) const;
    void cover(const Box& box, size_t depth, size_t first, Range positions,
               std::vector<Box>& boxes) const;

    template <class Visit>
    void for_each_child(const Box& box, size_t depth, Visit&& visit) const {
        if (scheme_ == Scheme::peano) {
            for_each_third(box, visit);
        } else {
            for_each_half(box, cuts_[depth], visit);
        }
    }

    template <class Visit>
    static void for_each_half(Box box, Cut cut, Visit&& visit) {
        Range& side = box.*cut.side;
        const Range whole = side;
        side.size = std::min(side.size, cut.length);
        visit(box);
        if (whole.size > cut.length) {
            box.a += cut.side != &Box::j ? box.i.size * box.k.size : 0;
            box.b += cut.side != &Box::i ? box.k.size * box.j.size : 0;
            box.c += cut.side != &Box::k ? box.i.size * box.j.size : 0;
            side = {side.end(), whole.size - cut.length};
            visit(box);
        }
    }

    template <class Visit>
    void walk(const Box& box, size_t depth, Visit& visit) const {
        const size_t terms = box.k.size;
        const size_t cols = box.j.size;
        if (depth >= last_loops_) {
            for (size_t i = 0; i < box.i.size; ++i) {
                for (size_t k = 0; k < terms; ++k) {
                    const size_t a = box.a + i * terms + k;
                    const size_t b = box.b + k * cols;
                    const size_t c = box.c + i * cols;
                    for (size_t j = 0; j < cols; ++j) {
                        visit(a, b + j, c + j);
                    }
                }
            }
        } else if (!cube_.empty() && box.i.size == cube_side && terms == cube_side &&
                   cols == cube_side) {
            for (const LeafStep step : cube_) {
                visit(box.a + step.a, box.b + step.b, box.c + step.c);
            }
        } else {
            for_each_half(box, cuts_[depth],
                          [&](const Box& half) { this->walk(half, depth + 1, visit); });
        }
    }

    template <class Visit>
    void list(const Box& box, size_t depth, Visit& visit) const {
        if (depth < last_loops_) {
            for_each_half(box, cuts_[depth],
                          [&](const Box& half) { this->list(half, depth + 1, visit); });
            return;
        }
        for (size_t row = box.i.begin; row < box.i.end(); ++row) {
            for (size_t col = box.k.begin; col < box.k.end(); ++col) {
                visit(row, col);
            }
        }
    }

    Extents extents_;
    Scheme scheme_;
    std::vector<Cut> cuts_;
    size_t last_loops_ = 0; // from this depth on, the cuts amount to three plain loops
    std::vector<LeafStep> cube_;
};

} // namespace peano::curve
