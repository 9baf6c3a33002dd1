#include "sparse/multiply/leaf_worker.hpp"

#include "core/base/lists.hpp"
#include "core/base/tuning.hpp"

#include <bit>
#include <numeric>
#include <utility>

namespace peano::product {

BatchRunner::Kernels BatchRunner::kernels_for(size_t i, Index inner_kind) {
    const Pattern& a = *job_.a;
    kernels_.resize(a.rows.kinds().size());
    auto& by_inner_kind = kernels_[a.rows.kind_of()[i]];
    by_inner_kind.resize(a.cols.kinds().size());
    by_inner_kind[inner_kind].resize(job_.c->cols.kinds().size());
    return {a.rows.size(i), a.cols.kinds()[inner_kind], by_inner_kind[inner_kind].data()};
}

void BatchRunner::hold_back(const kernel::Kernel& kernel, const kernel::Batch& batch,
                            std::span<double> c) {
    if (batch.overwrite) {
        std::ranges::fill(c, 0);
    }
    for (size_t p = 0; p < batch.count; ++p) {
        held_.push_back({&kernel, {batch.a[p], batch.b[p], batch.c}});
    }
    if (held_.size() >= 2 * tuning::shuffled_products) {
        finish();
    }
}

void BatchRunner::finish() {
    for (size_t left = held_.size(); left > 1; --left) {
        std::swap(held_[left - 1], held_[random_bits(held_.size(), left) % left]);
    }
    for (const Held& held : held_) {
        held.kernel->multiply({&held.product, 1});
    }
    held_.clear();
}

LeafWorker::LeafWorker(const Job& job)
    : job_(job), left_(job.a), right_(job.b), runner_(job),
      scalars_(left_->rows, left_->cols, right_->cols) {}

void LeafWorker::run(const Leaf& leaf) {
    ++leaves_;
    leaf_columns_ = leaf.j;
    whole_rows_ = leaf.j.size == right_->cols.blocks();
    looks_ahead_ = whole_rows_ && right_->blocks() >= tuning::look_ahead_from;
    grow(known_, whole_rows_ ? 0 : right_->rows.blocks());
    for (size_t i = leaf.i.begin; i < leaf.i.end(); ++i) {
        const Range in_c = job_.c->row(i, leaf.j);
        const Range in_a = in_c.size != 0 ? left_->row(i, leaf.k) : Range{};
        if (in_a.size == 0) {
            continue;
        }
        const Row row{i, in_a, in_c, wanted_columns(job_.upper_only, i, leaf.j)};
        const bool shuffled = job_.order == Order::random; // each product is then a call of its own
        if (!shuffled && scalars_) {
            multiply_scalars(row);
        } else if (!shuffled && find_fans(left_->rows.size(i))) {
            multiply_in_fans(row);
        } else {
            multiply_blocks(row);
        }
    }
    runner_.finish();
}

/// The blocks of B in the leaf that a block of A is wanted with.
inline LeafWorker::Segment LeafWorker::partners(const Row& row, size_t in_a) {
    const size_t k = left_->columns[in_a];
    const auto segment_of = [&](Range blocks) {
        return Segment{blocks, right_->block(blocks.begin)};
    };
    if (!whole_rows_ && known_[k].leaf != leaves_) {
        known_[k] = {leaves_, segment_of(right_->row(k, leaf_columns_))};
    }
    const Segment all = whole_rows_ ? segment_of(right_->row(k)) : known_[k].segment;
    if (!job_.upper_only) {
        return all;
    }
    const size_t first = right_->first_from(all.blocks, row.wanted.begin);
    return segment_of({first, all.blocks.end() - first});
}

void LeafWorker::multiply_scalars(const Row& row) {
    for (size_t in_a = row.a.begin; in_a < row.a.end(); ++in_a) {
        const auto [blocks, b] = partners(row, in_a);
        scalars_.add_row(left_->values[in_a], *right_, blocks, b, [](size_t) {});
    }
    double* const c = job_.c->values.data();
    const Index* const columns = job_.c->columns.data();
    std::uint8_t* const written = job_.written;
    for (size_t block = row.c.begin, end = row.c.end(); block < end; ++block) {
        c[block] =
            (std::exchange(written[block], 1) != 0 ? c[block] : 0) + scalars_.take(columns[block]);
    }
}

/// Returns whether there is a fan for every block of A that has this height.
bool LeafWorker::find_fans(size_t height) {
    if (std::exchange(fan_height_, height) != height) {
        const size_t widest = left_->cols.largest();
        fans_.resize(job_.kernels->fan(height, widest) != nullptr ? widest + 1 : 0);
        for (size_t k = 1; k < fans_.size(); ++k) {
            fans_[k] = job_.kernels->fan(height, k);
        }
    }
    return !fans_.empty();
}

void LeafWorker::multiply_in_fans(const Row& row) {
    const SparseMatrix& c = *job_.c;
    grow(targets_, c.cols.blocks());
    for (size_t block = row.c.begin; block < row.c.end(); ++block) {
        targets_[c.columns[block]] = {c.block(block), c.cols.size(c.columns[block])};
        if (std::exchange(job_.written[block], 1) == 0) {
            std::ranges::fill(c.span(block), 0.0);
        }
    }
    const size_t m = c.rows.size(row.i);
    const double* a = left_->block(row.a.begin);
    for (size_t in_a = row.a.begin; in_a < row.a.end(); ++in_a) {
        if (looks_ahead_) {
            prefetch(right_->block(look_ahead(*left_, *right_, in_a)),
                     tuning::prefetched_row_elements);
        }
        const size_t k = left_->cols.size(left_->columns[in_a]);
        const Segment b = partners(row, in_a);
        fans_[k](a, b.first, {right_->columns.data() + b.blocks.begin, b.blocks.size},
                 targets_.data());
        a += m * k;
    }
}

void LeafWorker::multiply_blocks(const Row& row) {
    sort_by_kind(row.a);
    for (std::span<const size_t> rest = sorted_; !rest.empty();) {
        // A sweep visits every block of the row of C, which only pays if it finds products there.
        if (tuning::sweep_from * take_terms(row, rest) < row.c.size) {
            multiply_singly(row);
        } else {
            mark();
            sweep(row);
        }
    }
}

/// A stable counting sort.
void LeafWorker::sort_by_kind(Range blocks) {
    sorted_.resize(blocks.size);
    if (left_->cols.kinds().size() == 1) {
        std::iota(sorted_.begin(), sorted_.end(), blocks.begin);
        return;
    }
    const Index* const kind_of = left_->cols.kind_of();
    kind_starts_.assign(left_->cols.kinds().size() + 1, 0);
    for (size_t in_a = blocks.begin; in_a < blocks.end(); ++in_a) {
        ++kind_starts_[kind_of[left_->columns[in_a]] + 1];
    }
    std::partial_sum(kind_starts_.begin(), kind_starts_.end(), kind_starts_.begin());
    for (size_t in_a = blocks.begin; in_a < blocks.end(); ++in_a) {
        sorted_[kind_starts_[kind_of[left_->columns[in_a]]]++] = in_a;
    }
}

/// Fills the words from the front of `rest`, and returns how many products their terms have.
size_t LeafWorker::take_terms(const Row& row, std::span<const size_t>& rest) {
    const auto kind_of = [&](size_t in_a) { return left_->cols.kind_of()[left_->columns[in_a]]; };
    size_t products = 0;
    for (word_count_ = 0; word_count_ < most_words && !rest.empty(); ++word_count_) {
        const Index kind = kind_of(rest.front());
        const size_t first_bit = word_count_ * word_bits;
        size_t count = 0;
        for (; count < word_bits && !rest.empty() && kind_of(rest.front()) == kind;
             rest = rest.subspan(1)) {
            if (looks_ahead_) {
                prefetch(right_->block(look_ahead(*left_, *right_, rest.front())),
                         tuning::prefetched_row_elements);
            }
            const Segment b = partners(row, rest.front());
            terms_[first_bit + count] = b;
            a_blocks_[first_bit + count] = left_->block(rest.front());
            count += b.blocks.size != 0 ? 1 : 0;
            products += b.blocks.size;
        }
        words_[word_count_] = {count, left_->cols.kinds()[kind], runner_.kernels_for(row.i, kind),
                               word_count_ + 1 == most_words || rest.empty() ||
                                   kind_of(rest.front()) != kind};
    }
    grow(masks_, right_->cols.blocks() * word_count_);
    return products;
}

void LeafWorker::multiply_singly(const Row& row) {
    for (size_t word = 0; word < word_count_; ++word) {
        for (size_t bit = word * word_bits; bit < word * word_bits + words_[word].terms; ++bit) {
            const Segment b = terms_[bit];
            for (size_t in_b = b.blocks.begin; in_b < b.blocks.end(); ++in_b) {
                const double* left = a_blocks_[bit];
                const double* right = right_->block(in_b);
                runner_.run(words_[word].kernels, &left, &right, 1,
                            job_.c->first_from(row.c, right_->columns[in_b]));
            }
        }
    }
}

void LeafWorker::mark() {
    const Index* const columns = right_->columns.data();
    const size_t stride = word_count_;
    for (size_t word = 0; word < stride; ++word) {
        std::uint64_t* const masks = masks_.data() + word;
        for (size_t bit = 0, end = words_[word].terms; bit < end; ++bit) {
            const size_t term = word * word_bits + bit;
            const Segment b = terms_[term];
            cursors_[term] = b.first;
            prefetch(b.first, tuning::prefetched_elements);
            for (size_t in_b = b.blocks.begin; in_b < b.blocks.end(); ++in_b) {
                masks[columns[in_b] * stride] |= std::uint64_t{1} << bit;
            }
        }
    }
}

void LeafWorker::sweep(const Row& row) {
    const SparseMatrix& c = *job_.c;
    const size_t word_count = word_count_;
    const size_t one_width = c.cols.kinds().size() == 1 ? c.cols.largest() : 0;
    std::array<const double*, most_terms> lefts;
    std::array<const double*, most_terms> rights;
    for (size_t block = row.c.begin; block < row.c.end(); ++block) {
        const size_t j = c.columns[block];
        const size_t width = one_width != 0 ? one_width : c.cols.size(j);
        if (block + 1 < row.c.end()) {
            prefetch(c.block(block + 1),
                     std::min(c.elements(block + 1), tuning::prefetched_c_elements));
        }
        if (looks_ahead_ && block + row.c.size < c.blocks()) {
            __builtin_prefetch(masks_.data() +
                               c.columns[block + row.c.size] * word_count); // of the next row
        }
        size_t count = 0;
        for (size_t word = 0; word < word_count; ++word) {
            const size_t elements = words_[word].k * width;
            for (std::uint64_t bits = std::exchange(masks_[j * word_count + word], 0); bits != 0;
                 bits &= bits - 1) {
                const size_t term = word * word_bits + static_cast<size_t>(std::countr_zero(bits));
                lefts[count] = a_blocks_[term];
                rights[count++] = std::exchange(cursors_[term], cursors_[term] + elements);
                prefetch(cursors_[term], std::min(elements, tuning::prefetched_elements));
            }
            if (count != 0 && words_[word].ends_batch) {
                runner_.run(words_[word].kernels, lefts.data(), rights.data(),
                            std::exchange(count, 0), block);
            }
        }
    }
}

} // namespace peano::product
