#pragma once

#include "sparse/multiply/scalar_accumulator.hpp"
#include "sparse/multiply/sparse_plan.hpp"

#include <utility>

namespace peano::product {

/// What all leaves of one product share.
struct Job {
    const SparseMatrix* a;
    const SparseMatrix* b;
    const SparseMatrix* c;
    std::uint8_t* written; ///< By block of C: whether it has values yet.
    bool upper_only;       ///< The blocks of C below the diagonal are not wanted.
    Order order;
    kernel::KernelSet* kernels;
};

/// One worker's way to the kernels. In the random order it holds products back, to shuffle them.
class BatchRunner {
public:
    /// For blocks of A of one shape.
    struct Kernels {
        size_t m = 0;
        size_t k = 0;
        const kernel::Kernel** by_column_kind = nullptr; // null until first needed
    };

    explicit BatchRunner(const Job& job) : job_(job), one_width_(job.c->cols.kinds().size() == 1) {}

    /// For block row `i` of A, and its blocks whose width is of this kind.
    Kernels kernels_for(size_t i, Index inner_kind);

    /// Adds the products a[p] b[p] to a block of C. The first to reach a block overwrite it.
    void run(const Kernels& kernels, const double** a, const double** b, size_t count,
             size_t block) {
        const SparseMatrix& c = *job_.c;
        const kernel::Kernel*& kernel =
            kernels.by_column_kind[one_width_ ? 0 : c.cols.kind_of()[c.columns[block]]];
        if (kernel == nullptr) {
            kernel = &job_.kernels->get(kernels.m, c.cols.size(c.columns[block]), kernels.k);
        }
        const kernel::Batch batch{a, b, count, c.block(block),
                                  std::exchange(job_.written[block], 1) == 0};
        if (job_.order == Order::random) {
            hold_back(*kernel, batch, c.span(block));
        } else {
            kernel->reduce(batch);
        }
    }

    /// Does the products that were held back.
    void finish();

private:
    struct Held {
        const kernel::Kernel* kernel;
        kernel::Product product;
    };

    void hold_back(const kernel::Kernel& kernel, const kernel::Batch& batch, std::span<double> c);

    Job job_;
    bool one_width_; // which saves a look-up that may miss the cache
    std::vector<std::vector<std::vector<const kernel::Kernel*>>> kernels_; // by kinds: m, k, n
    std::vector<Held> held_;
};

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
