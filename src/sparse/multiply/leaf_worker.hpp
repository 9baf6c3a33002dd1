#pragma once

#include "sparse/multiply/batch_runner.hpp"
#include "sparse/multiply/scalar_accumulator.hpp"
#include "sparse/multiply/sparse_plan.hpp"

namespace peano::product {

/// Does the products of leaves, a row of A at a time. All that the row adds to one block of C is
/// one kernel call for each inner size, so that C stays in registers.
///
/// A term is a block of A with the row of B that it meets. Each term sets its bit in the masks of
/// the columns that it reaches. Then the blocks of C are visited from the left, and each term has a
/// cursor that moves along its row of B in step. Tiny blocks skip all that: each term is added
/// along the row of C, as a fan.
class LeafWorker {
public:
    explicit LeafWorker(const Job& job);

    void run(const Leaf& leaf);

private:
    static constexpr size_t word_bits = 64;
    static constexpr size_t most_words = 4;
    static constexpr size_t most_terms = most_words * word_bits;

    struct Row {
        size_t i;
        Range a; // the blocks in the leaf, like the next
        Range c;
        Range wanted; // columns
    };

    /// Some neighbouring blocks in a row of B, and their values.
    struct Segment {
        Range blocks;
        const double* first = nullptr;
    };

    /// The segment that a row of B has in the leaf with this number.
    struct Known {
        size_t leaf = 0;
        Segment segment;
    };

    /// The terms of one word of the masks. They have the same inner size.
    struct Word {
        size_t terms = 0;
        size_t k = 0;
        BatchRunner::Kernels kernels;
        bool ends_batch = true; // the next word has another size
    };

    Segment partners(const Row& row, size_t in_a);
    void multiply_scalars(const Row& row);
    void multiply_blocks(const Row& row);
    bool find_fans(size_t height);
    void multiply_in_fans(const Row& row);
    void sort_by_kind(Range blocks);
    size_t take_terms(const Row& row, std::span<const size_t>& rest);
    void multiply_singly(const Row& row);
    void mark();
    void sweep(const Row& row);

    Job job_;
    const SparseMatrix* left_;
    const SparseMatrix* right_;
    BatchRunner runner_;
    ScalarAccumulator scalars_;

    size_t leaves_ = 0; // so far
    Range leaf_columns_;
    bool whole_rows_ = false;
    bool looks_ahead_ = false;
    std::vector<Known> known_; // by row of B; each is found when the leaf first needs it

    std::vector<size_t> sorted_; // the row's blocks of A, by their width
    std::vector<size_t> kind_starts_;

    size_t word_count_ = 0;
    std::array<Word, most_words> words_;
    std::array<Segment, most_terms> terms_; // their blocks of B; by bit, like the next two
    std::array<const double*, most_terms> a_blocks_;
    std::array<const double*, most_terms> cursors_;
    std::vector<std::uint64_t> masks_;    // by column, then word; all 0 between sweeps
    std::vector<kernel::Target> targets_; // by column, for fans
    std::vector<kernel::Fan*> fans_;      // by the width of A's block, for rows of `fan_height_`
    size_t fan_height_ = 0;
};

} // namespace peano::product
