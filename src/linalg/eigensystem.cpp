#include "linalg/eigensystem.hpp"

#include "core/base/text.hpp"
#include "core/base/tuning.hpp"
#include "linalg/dense_member.hpp"
#include "linalg/memory.hpp"
#include "sparse/matrix/norms.hpp"

namespace peano::linalg {
namespace {

matrix::Ranks& ranks_of(std::span<const Member> set) {
    return set[0].h->context().ranks(set[0].h->matrix().rows);
}

} // namespace

// The flops, in n^3: the reduction to tridiagonal form has 1.33, of which half wait for memory, and
// divide and conquer about 1. The vectors take 2 to transform and 1 to sum, for their part of all.
// An overlap adds 1.33 for its factor and the reduction by it, and 1 for the vectors' way back.
// Complex numbers take four times the flops, except in divide and conquer, and twice the memory.
double diagonalising_ns(std::span<const Member> set, double part) {
    double ns = 0;
    for (const Member& member : set) {
        const double n = to_double(member.size());
        const double planes = to_double(member.planes());
        const double flops =
            1 + planes * planes * (0.7 + 3 * part + (member.s != nullptr ? 1.33 + part : 0));
        ns += n * n *
              (n * (machine::dense_flop_ns * flops + machine::reduction_flop_ns * 0.67 * planes) +
               machine::dense_element_ns * planes);
    }
    return ns;
}

std::optional<std::string> obstacle_to_diagonalising(std::span<const Member> set) {
    matrix::Ranks& ranks = ranks_of(set);
    std::vector<size_t> given; // elements, which are copied on their way to the member's rank
    for (const auto& [h, s, weight, wanted] : set) {
        given.push_back(h->matrix().elements() + (s != nullptr ? s->matrix().elements() : 0));
    }
    ranks.add_up(given);
    size_t rows = 0;
    size_t elements = 0;
    for (size_t at = ranks.rank(); at < set.size(); at += ranks.size()) {
        const size_t n = set[at].size();
        const size_t arrays = set[at].s != nullptr ? 5 : 4;
        rows = std::max(rows, n);
        elements += arrays * set[at].planes() * n * n + (ranks.several() ? given[at] : 0);
    }
    if (ranks.any(rows > kernel::largest_eigenproblem)) {
        return fmt::format(
            "LAPACK takes at most {} rows, and would need {}", kernel::largest_eigenproblem,
            format_bytes(static_cast<size_t>(ranks.largest(to_double(elements))) * sizeof(double)));
    }
    return lack_of_memory(set[0].h->context(), "diagonalising",
                          to_double(elements) * sizeof(double));
}

void Eigensystems::for_own(double ns, const std::function<void(size_t)>& body) const {
    const size_t ranks = ranks_->size();
    context_->deal((set_.size() + ranks - 1 - ranks_->rank()) / ranks,
                   ns / to_double(std::min(ranks, set_.size())),
                   [&](size_t turn) { body(turn * ranks + ranks_->rank()); });
}

Eigensystems::Eigensystems(std::span<const Member> set)
    : set_(set), context_(&set[0].h->context()), ranks_(&ranks_of(set)), dense_(set.size()),
      levels_(set.size()) {
    std::vector<std::array<SparseMatrix, 2>> room(ranks_->several() ? set.size() : 1);
    std::vector<std::array<const SparseMatrix*, 2>> whole;
    for (size_t at = 0; at < set.size(); ++at) {
        auto& [h, s] = room[at % room.size()];
        const size_t rank = at % ranks_->size();
        whole.push_back({&gathered(*set[at].h, rank, h),
                         set[at].s != nullptr ? &gathered(*set[at].s, rank, s) : nullptr});
    }
    for_own(diagonalising_ns(set, 0), [&](size_t at) {
        dense_[at] = std::make_unique<DenseMember>(set[at], *whole[at][0], whole[at][1]);
    });

    // Each member's levels travel after their count.
    std::vector<double> own;
    for (size_t at = ranks_->rank(); at < set.size(); at += ranks_->size()) {
        const std::vector<double>& values = dense_[at]->problem->values();
        own.push_back(to_double(values.size()));
        own.insert(own.end(), values.begin(), values.end());
        condition_ = std::max(condition_, dense_[at]->basis->condition());
        largest_overlap_ = std::max(largest_overlap_, dense_[at]->largest_overlap);
    }
    const matrix::Mail<double> lists = ranks_->from_each(std::move(own));
    for (size_t rank = 0; rank < lists.size(); ++rank) {
        const double* next = lists[rank].data();
        for (size_t at = rank; at < set.size(); at += lists.size()) {
            levels_[at].assign(next + 1, next + 1 + static_cast<size_t>(*next));
            next += 1 + levels_[at].size();
        }
    }
    condition_ = ranks_->largest(condition_);
    largest_overlap_ = ranks_->largest(largest_overlap_);
}

Eigensystems::~Eigensystems() = default;

std::vector<std::vector<Output>> Eigensystems::sums(std::span<const Function> functions) {
    std::vector<std::vector<std::optional<SparseMatrix>>> made(set_.size());
    std::vector<double> largest(set_.size());
    for_own(diagonalising_ns(set_, 0), [&](size_t at) {
        const std::unique_ptr<DenseMember> dense = std::move(dense_[at]);
        std::vector<std::vector<double>> weights;
        size_t count = 0;
        for (const Function& function : functions) {
            std::vector<double>& values = weights.emplace_back();
            for (const double level : levels_[at]) {
                values.push_back(function.f(level));
                count = values.back() != 0 ? std::max(count, values.size()) : count;
            }
        }
        dense->keep_vectors(0, count);
        for (size_t k = 0; k < functions.size(); ++k) {
            made[at].emplace_back(dense->sum_of(weights[k], functions[k].negligible));
        }
        largest[at] = std::ranges::max(diagonal_of(*context_, *made[at][0]));
    });
    largest_element_ = ranks_->largest(std::ranges::max(largest));
    std::vector<std::vector<Output>> all(set_.size());
    for (size_t at = 0; at < set_.size(); ++at) {
        const matrix::Partition& blocks = set_[at].h->matrix().rows;
        made[at].resize(functions.size());
        for (std::optional<SparseMatrix>& sum : made[at]) {
            all[at].push_back(handed_out(*context_, std::move(sum), blocks, blocks));
        }
    }
    return all;
}

Output Eigensystems::vectors(size_t first, size_t count) {
    constexpr size_t block_columns = 32;
    const matrix::Partition cols = matrix::Partition::uniform(count, block_columns);
    std::optional<SparseMatrix> made;
    if (const std::unique_ptr<DenseMember> dense = std::move(dense_[0])) {
        dense->keep_vectors(first, count);
        made = dense->in_blocks(dense->vectors, cols, [](size_t, size_t) { return 0; });
    }
    return handed_out(*context_, std::move(made), set_[0].h->matrix().rows, cols);
}

} // namespace peano::linalg
