// Tiny blocks that follow one another and are strongly coupled, such as the atoms of a molecule,
// have much the same partners. They are joined for a product, which then has far fewer pairs to
// find, and its result is split again.
#pragma once

#include "sparse/multiply/operand.hpp"

namespace peano::product {

class Joining {
public:
    /// Nothing if joining would not pay for the product of these two.
    static std::optional<Joining> find(Context& context, const SparseMatrix& a,
                                       const SparseMatrix& b);

    [[nodiscard]] SparseMatrix joined(const SparseMatrix& given) const;

    /// Without the blocks whose norm is below `least`.
    [[nodiscard]] SparseMatrix split(const SparseMatrix& given, const Partition& rows,
                                     const Partition& cols, double least, bool upper_only) const;

private:
    /// One dimension. All blocks of a group are held where its first is.
    struct Groups {
        Partition fine, coarse;
        std::vector<Index> firsts;   // the first block of each group, and the count of all
        std::vector<Index> group_of; // by block
    };

    Joining(Context& context, const SparseMatrix& square);

    /// Only a dimension that is cut like the square matrix is joined.
    [[nodiscard]] Groups groups_of(const Partition& blocks) const;
    [[nodiscard]] Pattern joined_pattern(const Pattern& a, const Groups& rows,
                                         const Groups& cols) const;

    Context* context_;
    Partition blocks_;
    std::vector<Index> firsts_;
};

} // namespace peano::product
