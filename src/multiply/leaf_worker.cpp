#include "multiply/leaf_worker.hpp"

#include "base/tuning.hpp"

#include <numeric>
#include <utility>

namespace peano::product {
namespace {

template <class Item>
void grow(std::vector<Item>& items, size_t size) {
    if (items.size() < size) {
        items.resize(size);
    }
}

} // namespace

LeafWorker::LeafWorker(const Job& job)
    : job_(job), left_(&job.a->pattern()), right_(&job.b->pattern()), a_(*job.a), b_(*job.b),
      numbers_(std::max({left_->rows.largest(), left_->cols.largest(), right_->cols.largest()}) ==
                   1 &&
               job.order != Order::random),
      slot_of_(right_->cols.blocks()) {}

void LeafWorker::run(const Leaf& leaf) {
    b_.open(leaf.j);
    a_.open(leaf.k);
    for (size_t i = leaf.i.begin; i < leaf.i.end(); ++i) {
        const Range in_c = job_.c->row(i, leaf.j);
        if (in_c.size == 0) {
            continue;
        }
        if (deferred_.empty()) {
            a_.open(leaf.k); // the last row's transposed blocks are done with
        }
        const Row row{i, a_.read(i), in_c, job_.screen.wanted(i, leaf.j)};
        if (row.a.blocks.size == 0) {
            continue;
        }
        for (size_t slot = 0; slot < in_c.size; ++slot) {
            slot_of_[job_.c->columns[in_c.begin + slot]] = static_cast<Index>(slot);
        }
        if (numbers_) {
            multiply_numbers(row);
        } else {
            multiply_blocks(row);
        }
    }
    run_deferred(leaf.i.begin);
}

/// The blocks of B in the leaf that a block of A is wanted with.
inline Segment LeafWorker::partners(const Row& row, size_t in_a) {
    Segment segment = b_.recall(left_->columns[in_a]);
    if (job_.screen.upper_only) {
        const Range all = segment.blocks;
        const size_t first = right_->first_from(all, row.wanted.begin);
        segment = {{first, all.end() - first},
                   segment.first + (right_->offsets[first] - right_->offsets[all.begin])};
    }
    return segment;
}

void LeafWorker::multiply_numbers(const Row& row) {
    double* const c = job_.c->block(row.c.begin);
    for (size_t slot = 0; slot < row.c.size; ++slot) {
        c[slot] = std::exchange(job_.written[row.c.begin + slot], 1) != 0 ? c[slot] : 0;
    }
    const Screen screen = job_.screen;
    for (size_t term = 0; term < row.a.blocks.size; ++term) {
        const double a = row.a.first[term];
        const auto [blocks, b] = partners(row, row.a.blocks.begin + term);
        const Index* const columns = &right_->columns[blocks.begin];
        for (size_t at = 0; at < blocks.size; ++at) {
            if (screen.threshold == 0 || screen.passes(job_.a->norms()[row.a.blocks.begin + term] *
                                                       job_.b->norms()[blocks.begin + at])) {
                c[slot_of_[columns[at]]] += a * b[at];
            }
        }
    }
}

void LeafWorker::multiply_blocks(const Row& row) {
    // A batch needs one inner size, so the blocks of A are taken kind by kind.
    const auto kind_of = [&](size_t in_a) { return left_->cols.kind_of()[left_->columns[in_a]]; };
    terms_.resize(row.a.blocks.size);
    std::iota(terms_.begin(), terms_.end(), row.a.blocks.begin);
    if (left_->cols.kinds().size() > 1) {
        sort_by_kind();
    }
    const size_t depth =
        std::clamp<size_t>(tuning::gathered_products / row.c.size, 1, terms_.size());
    stride_ = depth | 1; // odd, or the batches would compete for the same cache sets
    grow(counts_, row.c.size + 1);
    grow(batch_a_, (row.c.size + 1) * stride_);
    grow(batch_b_, (row.c.size + 1) * stride_);

    for (std::span<const size_t> rest = terms_; !rest.empty();) {
        const Index kind = kind_of(rest.front());
        size_t count = std::min(depth, rest.size());
        if (kind_of(rest[count - 1]) != kind) {
            count = static_cast<size_t>(std::ranges::upper_bound(rest, kind, {}, kind_of) -
                                        rest.begin());
        }
        const auto terms = rest.first(count);
        rest = rest.subspan(count);

        std::vector<const kernel::Kernel*>& kernels =
            kernels_[{left_->rows.kind_of()[row.i], kind}];
        grow(kernels, right_->cols.kinds().size());
        current_kernels_ = kernels.data();
        current_k_ = left_->cols.kinds()[kind];

        if (4 * gather(row, terms) >= row.c.size) {
            for (size_t slot = 0; slot < row.c.size; ++slot) {
                flush(row, slot);
            }
            continue;
        }
        // Most slots are empty, and the products lead to the others more quickly.
        for (const size_t in_a : terms) {
            const Range blocks = partners(row, in_a).blocks;
            for (size_t in_b = blocks.begin; in_b < blocks.end(); ++in_b) {
                flush(row, std::min<size_t>(slot_of_[right_->columns[in_b]], row.c.size));
            }
        }
    }
}

/// A stable counting sort of `terms_`, which are consecutive.
void LeafWorker::sort_by_kind() {
    const Range blocks{terms_.front(), terms_.size()};
    const Index* const kind_of = left_->cols.kind_of();
    kind_starts_.assign(left_->cols.kinds().size() + 1, 0);
    for (size_t in_a = blocks.begin; in_a < blocks.end(); ++in_a) {
        ++kind_starts_[kind_of[left_->columns[in_a]] + 1];
    }
    std::partial_sum(kind_starts_.begin(), kind_starts_.end(), kind_starts_.begin());
    for (size_t in_a = blocks.begin; in_a < blocks.end(); ++in_a) {
        terms_[kind_starts_[kind_of[left_->columns[in_a]]]++] = in_a;
    }
}

/// Puts the products of `terms` in the batches, and returns how many it looked at.
size_t LeafWorker::gather(const Row& row, std::span<const size_t> terms) {
    const Index* const columns = right_->columns.data();
    const size_t* const offsets = right_->offsets.data();
    const Index* const slot_of = slot_of_.data();
    Index* const counts = counts_.data();
    const double** const batch_a = batch_a_.data();
    const double** const batch_b = batch_b_.data();
    const size_t stride = stride_;
    const Screen screen = job_.screen;
    size_t seen = 0;
    for (const size_t in_a : terms) {
        const double* const a =
            row.a.first + (left_->offsets[in_a] - left_->offsets[row.a.blocks.begin]);
        const Segment b = partners(row, in_a);
        const size_t first_offset = offsets[b.blocks.begin];
        const auto add = [&](size_t in_b, size_t slot, Index step) {
            const size_t place = slot * stride + counts[slot];
            counts[slot] += step;
            batch_a[place] = a;
            batch_b[place] = b.first + (offsets[in_b] - first_offset);
        };
        seen += b.blocks.size;
        if (screen.threshold == 0) {
            for (size_t in_b = b.blocks.begin; in_b < b.blocks.end(); ++in_b) {
                add(in_b, slot_of[columns[in_b]], 1);
            }
            continue;
        }
        // A skipped product goes to a spare slot that never fills, which saves a branch.
        const double norm_a = job_.a->norms()[in_a];
        const double* const norms = job_.b->norms();
        const size_t spare = row.c.size;
        for (size_t in_b = b.blocks.begin; in_b < b.blocks.end(); ++in_b) {
            const Index done = screen.passes(norm_a * norms[in_b]) ? 1 : 0;
            add(in_b, spare + done * (slot_of[columns[in_b]] - spare), done);
        }
    }
    return seen;
}

inline void LeafWorker::flush(const Row& row, size_t slot) {
    const size_t count = std::exchange(counts_[slot], 0);
    if (count == 0) {
        return;
    }
    const size_t block = row.c.begin + slot;
    const Index j = job_.c->columns[block];
    const kernel::Kernel*& kernel = current_kernels_[right_->cols.kind_of()[j]];
    if (kernel == nullptr) {
        kernel = &job_.kernels->get(left_->rows.size(row.i), right_->cols.size(j), current_k_);
    }
    const bool fresh = std::exchange(job_.written[block], 1) == 0;
    const size_t first = slot * stride_;
    if (job_.order != Order::random) {
        kernel->reduce(&batch_a_[first], &batch_b_[first], count, job_.c->block(block), fresh);
        return;
    }
    if (fresh) {
        std::ranges::fill(job_.c->span(block), 0);
    }
    for (size_t place = first; place < first + count; ++place) {
        deferred_.push_back({kernel, {batch_a_[place], batch_b_[place], job_.c->block(block)}});
    }
    if (deferred_.size() >= 2 * tuning::shuffled_products) {
        run_deferred(block);
    }
}

void LeafWorker::run_deferred(size_t seed) {
    for (size_t left = deferred_.size(); left > 1; --left) {
        std::swap(deferred_[left - 1], deferred_[random_bits(seed, left) % left]);
    }
    for (const Deferred& deferred : deferred_) {
        deferred.kernel->multiply({&deferred.product, 1});
    }
    deferred_.clear();
}

} // namespace peano::product
