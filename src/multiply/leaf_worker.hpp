#pragma once

#include "multiply/sparse_plan.hpp"
#include "multiply/tile_reader.hpp"

#include <map>

namespace peano::product {

/// What all leaves of one product share.
struct Job {
    const Operand* a;
    const Operand* b;
    const SparseMatrix* c;
    std::uint8_t* written; ///< By block of C: whether it has values yet.
    Screen screen;
    Order order;
    kernel::KernelCache* kernels;
};

/// Does the products of leaves, a row of A at a time. The products of the row are gathered by the
/// block of C that they add to, and each such batch is one kernel call, so C stays in registers.
class LeafWorker {
public:
    explicit LeafWorker(const Job& job);

    void run(const Leaf& leaf);

private:
    struct Row {
        size_t i;
        Segment a;
        Range c;      // the blocks of C in the leaf; their places among these are their slots
        Range wanted; // columns
    };

    struct Deferred {
        const kernel::Kernel* kernel;
        kernel::Product product;
    };

    void multiply_numbers(const Row& row);
    void multiply_blocks(const Row& row);
    void sort_by_kind();
    Segment partners(const Row& row, size_t in_a);
    size_t gather(const Row& row, std::span<const size_t> terms);
    void flush(const Row& row, size_t slot);
    void run_deferred(size_t seed);

    Job job_;
    const Pattern* left_;
    const Pattern* right_;
    TileReader a_, b_;
    bool numbers_; // all blocks are 1 x 1

    std::vector<Index> slot_of_; // by column
    std::vector<size_t> terms_;  // the row's blocks of A, by their width
    std::vector<size_t> kind_starts_;

    // Each slot has a batch of up to `stride_` products.
    size_t stride_ = 0;
    std::vector<Index> counts_;
    std::vector<const double*> batch_a_, batch_b_;

    // By the kinds of m and k, and then by that of n.
    std::map<std::pair<Index, Index>, std::vector<const kernel::Kernel*>> kernels_;
    const kernel::Kernel** current_kernels_ = nullptr;
    size_t current_k_ = 0;

    std::vector<Deferred> deferred_; // in the random order
};

} // namespace peano::product
