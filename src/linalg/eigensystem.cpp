#include "linalg/eigensystem.hpp"

#include "core/base/text.hpp"
#include "core/base/tuning.hpp"
#include "linalg/dealt_set.hpp"
#include "linalg/grid_member.hpp"
#include "linalg/memory.hpp"
#include "linalg/orbitals.hpp"
#include "sparse/matrix/norms.hpp"

namespace peano::linalg {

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

// Divide and conquer has two arrays of work space, which it counts in 32 bits.
std::optional<std::string> obstacle_to_grid(std::span<const Member> set) {
    Context& context = set[0].h->context();
    matrix::Ranks& ranks = context.ranks();
    if (ranks.cluster() == nullptr) {
        return "ScaLAPACK needs the ranks of an MPI job";
    }
    if (!distributed::built_with_scalapack()) {
        return "this build of peano has no ScaLAPACK; install libscalapack-openmpi-dev, and build "
               "it anew";
    }
    size_t kept = 0;
    size_t largest = 0;
    for (const Member& member : set) {
        const size_t part = RankGrid::largest_part(ranks.size(), member.size());
        kept += part * (1 + member.planes() * (member.s != nullptr ? 2 : 1));
        largest = std::max(largest, part);
    }
    if (largest > 1'000'000'000) {
        return "ScaLAPACK takes at most 10^9 elements of a matrix on each rank; start more ranks";
    }
    return lack_of_memory(context, "diagonalising on all ranks",
                          to_double((kept + 2 * largest) * sizeof(double)));
}

Status load_grid(std::span<const Member> set) {
    std::string fault;
    try {
        distributed::scalapack_plugin();
    } catch (const Error& error) {
        fault = error.what();
    }
    const std::optional<std::string> first = ranks_of(set).first_text(fault);
    return first ? Status(Failure{Outcome::unsuited, *first}) : Done();
}

Eigensystems::Eigensystems(std::span<const Member> set, OnGrid /*unused*/) {
    for (const Member& member : set) {
        const GridMember& last = *spread_.emplace_back(std::make_unique<GridMember>(member));
        levels_.push_back(last.levels);
        condition_ = std::max(condition_, last.condition);
        largest_overlap_ = std::max(
            largest_overlap_, member.s != nullptr ? std::ranges::max(member.s->diagonal()) : 1);
    }
}

Eigensystems::Eigensystems(std::span<const Member> set, DenseCache* cache)
    : dealt_(std::make_unique<DealtSet>(set)), cache_(cache), dense_(set.size()),
      levels_(set.size()) {
    DenseCache last = cache != nullptr ? std::exchange(*cache, {}) : DenseCache();
    last.members_.resize(set.size());
    dealt_->for_own(diagonalising_ns(set, 0), [&](size_t at) {
        const WholeMember whole = dealt_->whole[at];
        std::optional<DenseBasis> known;
        if (const std::shared_ptr<Orbitals> kept = std::move(last.members_[at])) {
            known = kept->take_basis(whole.s, set[at].planes());
        }
        dense_[at] = std::make_unique<DenseMember>(set[at], whole, std::move(known));
        levels_[at] = dense_[at]->problem->values();
    });
    if (cache == nullptr) {
        dealt_->drop_copies();
    }
    dealt_->share(levels_);
    for (const std::unique_ptr<DenseMember>& dense : dense_) {
        condition_ = std::max(condition_, dense ? dense->basis->condition() : 1);
        largest_overlap_ = std::max(largest_overlap_, dense ? dense->largest_overlap : 1);
    }
    condition_ = dealt_->ranks.largest(condition_);
    largest_overlap_ = dealt_->ranks.largest(largest_overlap_);
}

Eigensystems::~Eigensystems() = default;

std::pair<std::vector<std::vector<double>>, size_t>
Eigensystems::weights_for(size_t member, std::span<const Function> functions) const {
    std::vector<std::vector<double>> weights;
    size_t count = 0;
    for (const Function& function : functions) {
        std::vector<double>& values = weights.emplace_back();
        for (const double level : levels_[member]) {
            values.push_back(function.f(level));
            count = values.back() != 0 ? std::max(count, values.size()) : count;
        }
    }
    return {std::move(weights), count};
}

std::vector<std::vector<Output>> Eigensystems::sums_on_grid(std::span<const Function> functions) {
    std::vector<std::vector<Output>> made(spread_.size());
    for (size_t at = 0; at < made.size(); ++at) {
        const std::unique_ptr<GridMember> member = std::move(spread_[at]);
        const auto [weights, count] = weights_for(at, functions);
        member->keep_vectors(count);
        for (size_t k = 0; k < functions.size(); ++k) {
            made[at].push_back({member->sum_of(weights[k], functions[k].negligible)});
        }
        largest_element_ = std::max(
            largest_element_, std::ranges::max(diagonal_of(member->context(), made[at][0].matrix)));
    }
    return made;
}

std::vector<std::vector<Output>> Eigensystems::sums(std::span<const Function> functions,
                                                    std::span<const size_t> occupied) {
    if (!spread_.empty()) {
        return sums_on_grid(functions);
    }
    const size_t members = dense_.size();
    std::vector<std::vector<SparseMatrix>> made(members);
    std::vector<double> largest(members);
    DenseCache kept;
    kept.members_.resize(members);
    kept.occupied_.assign(occupied.begin(), occupied.end());
    dealt_->for_own(diagonalising_ns(dealt_->set, 0), [&](size_t at) {
        std::unique_ptr<DenseMember> dense = std::move(dense_[at]);
        const auto [weights, count] = weights_for(at, functions);
        dense->keep_vectors(0, count, cache_ == nullptr);
        if (occupied.empty()) {
            dense->reduced = {};
        }
        for (size_t k = 0; k < functions.size(); ++k) {
            made[at].push_back(dense->sum_of(weights[k], functions[k].negligible));
        }
        largest[at] = std::ranges::max(diagonal_of(dealt_->context, made[at][0]));
        if (cache_ != nullptr) {
            kept.members_[at] = std::make_shared<Orbitals>(std::move(dense), dealt_->whole[at],
                                                           occupied.empty() ? 0 : occupied[at]);
        }
    });
    largest_element_ = dealt_->ranks.largest(std::ranges::max(largest));
    if (cache_ != nullptr) {
        *cache_ = std::move(kept);
    }
    return dealt_->hand_out(std::move(made), functions.size());
}

Output Eigensystems::vectors(size_t first, size_t count) {
    constexpr size_t block_columns = 32;
    const matrix::Partition cols = matrix::Partition::uniform(count, block_columns);
    std::optional<SparseMatrix> made;
    if (const std::unique_ptr<DenseMember> dense = std::move(dense_[0])) {
        dense->keep_vectors(first, count);
        made = dense->writer.in_blocks(dense->vectors, cols, [](size_t, size_t) { return 0; });
    }
    return handed_out(dealt_->context, std::move(made), dealt_->set[0].h->matrix().rows, cols);
}

} // namespace peano::linalg
