#pragma once

#include "sparse/multiply/operand.hpp"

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

} // namespace peano::product
