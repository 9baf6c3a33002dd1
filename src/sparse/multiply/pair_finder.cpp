#include "sparse/multiply/pair_finder.hpp"

#include "core/base/lists.hpp"

#include <numeric>
#include <utility>

namespace peano::product {
namespace {

/// The mirror image of a block of A is then at hand in B, and need not be looked up.
bool squares_symmetric(const SortedRows& a, const SortedRows& b) {
    return &a == &b && a.view() == View::hermitian;
}

} // namespace

PairFinder::PairFinder(const SortedRows& a, const SortedRows& b, const Filter& filter,
                       bool upper_only)
    : a_(&a), b_(&b), filter_(filter), upper_only_(upper_only), inner_ends_(a.cols().blocks()),
      set_(std::max(a.cols().blocks(), b.cols().blocks())),
      skip_slots_(filter.weights.empty() ? 0 : b.cols().blocks()),
      lowest_skips_(skip_slots_.size(), unweighted_skip()), tallies_(b.cols().blocks()) {}

void PairFinder::find(std::span<const size_t> panel) {
    panel_ = panel;
    const double skip = filter_.weights.empty() ? filter_.skip : weigh_columns();
    const bool looks_further = filter_.diagonal_skip < filter_.skip;
    for (size_t row = 0; row < panel.size(); ++row) {
        // Blocks (i, k) of A and (k, i) of B are taken to be about the same share of the largest in
        // row i.
        const size_t i = panel[row];
        diagonal_from_[row] = looks_further && !a_->row(i).empty() && !b_->row(i).empty()
                                  ? std::sqrt(filter_.diagonal_skip * a_->row(i).front().norm() /
                                              b_->row(i).front().norm())
                                  : HUGE_VAL;
    }
    sort_candidates();
    lefts_.clear();
    left_rows_.clear();
    found_count_ = 0;
    for (size_t at = 0, begin = 0; at < inner_.size(); ++at) {
        const size_t soon = inner_[std::min(at + tuning::look_ahead, inner_.size() - 1)];
        prefetch(b_->row(soon).data(), tuning::prefetched_partners);
        const size_t k = inner_[at];
        const size_t end = std::exchange(inner_ends_[k], 0);
        const std::span<const Candidate> lefts(&candidates_[begin], end - begin);
        const size_t first_run = found_count_;
        // A block of B makes at most one run for every two lefts, and a left one diagonal term.
        const size_t most = found_count_ + (b_->row(k).size() + 2) * (lefts.size() / 2 + 1);
        grow(found_, most);
        grow(found_columns_, most);
        filter_.weights.empty() ? find_runs(k, lefts, skip) : find_weighted_runs(k, lefts, skip);
        if (looks_further) {
            add_diagonal_terms(k, lefts);
        }
        tally_runs(k, lefts, first_run);
        begin = end;
    }
    sort_runs();
}

// Two stable counting sorts: by the bin of the norm, and then by k.
void PairFinder::sort_candidates() {
    const auto bin = [](const KeyedBlock& block) { return block.key >> SortedRows::bin_shift; };
    NormKey high = 0;
    NormKey low = ~NormKey{0};
    for (const size_t i : panel_) {
        if (const std::span row = a_->row(i); !row.empty()) {
            high = std::max(high, bin(row.front()));
            low = std::min(low, bin(row.back()));
        }
    }
    bin_starts_.assign(high - std::min(high, low) + 2, 0);
    for (const size_t i : panel_) {
        for (const KeyedBlock& block : a_->row(i)) {
            ++bin_starts_[high - bin(block) + 1];
            if (inner_ends_[block.column]++ == 0) {
                set_.insert(block.column);
            }
        }
    }
    std::partial_sum(bin_starts_.begin(), bin_starts_.end(), bin_starts_.begin());
    inner_.clear();
    set_.drain(inner_);
    size_t count = 0;
    for (const Index k : inner_) {
        count += std::exchange(inner_ends_[k], count);
    }
    grow(by_norm_, count);
    grow(candidates_, count);
    for (size_t row = 0; row < panel_.size(); ++row) {
        for (const KeyedBlock& block : a_->row(panel_[row])) {
            by_norm_[bin_starts_[high - bin(block)]++] = {block, row};
        }
    }
    for (const Candidate& left : std::span(by_norm_).first(count)) {
        candidates_[inner_ends_[left.block.column]++] = left;
    }
}

/// Sets the threshold of each block of the panel that has a weight, and returns the lowest of all.
double PairFinder::weigh_columns() {
    for (const Index j : std::exchange(weighted_, {})) {
        skip_slots_[j] = 0;
        lowest_skips_[j] = unweighted_skip();
    }
    Skips unweighted;
    unweighted.fill(unweighted_skip());
    skips_.assign(1, unweighted);
    double lowest = filter_.skip;
    for (const auto [weights, factor] : filter_.weights) {
        for (size_t row = 0; row < panel_.size(); ++row) {
            for (const KeyedBlock& block : weights->row(panel_[row])) {
                if (skip_slots_[block.column] == 0) {
                    skip_slots_[weighted_.emplace_back(block.column)] =
                        static_cast<Index>(skips_.size());
                    skips_.push_back(unweighted);
                }
                double& skip = skips_[skip_slots_[block.column]][row];
                skip =
                    std::min({skip, filter_.skip, filter_.weighted_skip / (factor * block.norm())});
                lowest_skips_[block.column] = std::min(lowest_skips_[block.column], skip);
                lowest = std::min(lowest, skip);
            }
        }
    }
    return lowest;
}

/// Adds the runs of those lefts for which `passes` holds, and whose rows want the column.
template <class Passes>
void PairFinder::split_run(std::span<const Candidate> lefts, const KeyedBlock& right,
                           Passes passes) {
    size_t begin = 0;
    for (size_t at = 0; at < lefts.size(); ++at) {
        if ((upper_only_ && panel_[lefts[at].row] > right.column) || !passes(lefts[at])) {
            add_run(right, begin, at - begin);
            begin = at + 1;
        }
    }
    add_run(right, begin, lefts.size() - begin);
}

/// Goes down row k of B. The smaller its blocks get, the fewer of the lefts are large enough.
void PairFinder::find_runs(size_t k, std::span<const Candidate> lefts, double skip) {
    for (size_t at = 0; at < lefts.size(); ++at) {
        least_partners_[at + 1] = SortedRows::least_partner(lefts[at].block, skip);
    }
    // From `whole_from` on, all rows of the panel want a column on the same terms.
    const size_t wanted_from = upper_only_ ? panel_.front() : 0;
    const size_t whole_from =
        filter_.ceiling < HUGE_VAL ? b_->cols().blocks() : (upper_only_ ? panel_.back() : 0);
    const auto first = static_cast<Index>(lefts_.size());
    const KeyedBlock* right = b_->row(k).data();
    size_t found = found_count_;
    // Each run is written and then perhaps counted, since a branch could not be predicted.
    for (auto count = static_cast<Index>(lefts.size()); count != 0;) {
        const size_t j = right->column;
        const Index passes = right->key >= least_partners_[count] ? 1 : 0;
        found_[found] = {right->place, first, count};
        found_columns_[found] = right->column;
        found += passes & static_cast<Index>(j >= whole_from);
        if ((passes & static_cast<Index>(j - wanted_from < whole_from - wanted_from)) != 0) {
            found_count_ = found;
            split_run(lefts.first(count), *right, [&](const Candidate& left) {
                return !(left.block.norm() * right->norm() > filter_.ceiling);
            });
            found = found_count_;
        }
        right += passes;
        count -= 1 - passes;
    }
    found_count_ = found;
}

void PairFinder::find_weighted_runs(size_t k, std::span<const Candidate> lefts, double skip) {
    const double largest = SortedRows::bin_top(lefts.front().block);
    const NormKey least = SortedRows::least_partner(lefts.front().block, skip);
    const size_t wanted_from = upper_only_ ? panel_.front() : 0;
    for (const KeyedBlock* right = b_->row(k).data(); right->key >= least; ++right) {
        const auto size_with = [&](const Candidate& left) {
            return SortedRows::bin_top(left.block) * right->norm();
        };
        const double lowest =
            right->column >= wanted_from ? lowest_skips_[right->column] : HUGE_VAL;
        if (largest * right->norm() >= lowest) {
            const auto end = std::ranges::find_if(
                lefts, [&](const Candidate& left) { return size_with(left) < lowest; });
            const Skips& skips = skips_[skip_slots_[right->column]];
            split_run({lefts.begin(), end}, *right,
                      [&](const Candidate& left) { return size_with(left) >= skips[left.row]; });
        }
    }
}

/// A left that is large enough gets its partner for the diagonal, however small that is.
void PairFinder::add_diagonal_terms(size_t k, std::span<const Candidate> lefts) {
    for (size_t at = 0; at < lefts.size(); ++at) {
        const auto& [left, row] = lefts[at];
        if (left.norm() > diagonal_from_[row]) {
            const auto right =
                squares_symmetric(*a_, *b_)
                    ? KeyedBlock{left.key, static_cast<Index>(panel_[row]), left.place ^ 1}
                    : b_->find(k, panel_[row]);
            if (right && right->key < least_partners_[at + 1]) {
                add_run(*right, at, 1);
            }
        }
    }
}

/// `first` counts among the lefts of this k. An empty run is not added.
void PairFinder::add_run(const KeyedBlock& right, size_t first, size_t count) {
    found_[found_count_] = {right.place, static_cast<Index>(lefts_.size() + first),
                            static_cast<Index>(count)};
    found_columns_[found_count_] = right.column;
    found_count_ += count != 0 ? 1 : 0;
}

/// Counts the runs of this k, and keeps the lefts up to the last that they reach.
void PairFinder::tally_runs(size_t k, std::span<const Candidate> lefts, size_t first_run) {
    // Of the lefts before each place: their rows, and the sum of their heights.
    std::array<RowMask, tallest_panel + 1> rows;
    std::array<size_t, tallest_panel + 1> heights;
    rows[0] = heights[0] = 0;
    for (size_t at = 0; at < lefts.size(); ++at) {
        rows[at + 1] = rows[at] | RowMask{1} << lefts[at].row;
        heights[at + 1] = heights[at] + a_->rows().size(panel_[lefts[at].row]);
    }
    const Partition& cols = b_->cols();
    size_t reached = 0;
    size_t pairs = 0;
    size_t elements = 0;
    for (size_t at = first_run; at < found_count_; ++at) {
        const size_t begin = found_[at].first - lefts_.size();
        const size_t end = begin + found_[at].count;
        const Index j = found_columns_[at];
        if (tallies_[j].runs++ == 0) {
            set_.insert(j);
        }
        tallies_[j].rows |= rows[end] ^ rows[begin];
        reached = std::max(reached, end);
        pairs += end - begin;
        elements += (heights[end] - heights[begin]) * cols.size(j);
    }
    products += pairs;
    flops += 2 * a_->planes() * b_->planes() * elements * a_->cols().size(k);
    for (const auto& [block, row] : lefts.first(reached)) {
        lefts_.push_back(block);
        left_rows_.push_back(static_cast<std::uint8_t>(row));
    }
}

// A stable counting sort by column.
void PairFinder::sort_runs() {
    inner_.clear();
    set_.drain(inner_);
    grow(runs_, found_count_ + kernel::terms_ahead);
    columns_.clear();
    size_t start = 0;
    for (const Index j : inner_) {
        columns_.push_back({j, tallies_[j].rows, {&runs_[start], tallies_[j].runs}});
        start += std::exchange(tallies_[j].runs, start);
    }
    for (size_t at = 0; at < found_count_; ++at) {
        runs_[tallies_[found_columns_[at]].runs++] = found_[at];
    }
    for (const Index j : inner_) {
        tallies_[j] = {};
    }
}

void fetch_for(SortedRows& a, SortedRows& b, bool upper_only, const Filter& filter,
               const std::function<bool(size_t)>& makes) {
    if (!a.rows().spread()) {
        return;
    }
    // By slot of B: the largest block of A that it meets, and the first column that is wanted.
    std::vector<KeyedBlock> needs(b.known_rows().size() + 1, {0, ~Index{0}, 0});
    std::vector<std::uint8_t> made(a.rows().blocks());
    const auto made_here = [&](size_t i) { return i < made.size() && made[i] != 0; };
    for (const Index i : a.known_rows().first(a.rows().held())) {
        made[i] = makes(i) ? 1 : 0;
        for (const KeyedBlock& left : made_here(i) ? a.row(i) : std::span<const KeyedBlock>()) {
            KeyedBlock& need = needs[b.slot(left.column)];
            need.key = std::max(need.key, left.key);
            need.column = std::min(need.column, upper_only ? i : 0);
        }
    }
    double skip = filter.skip;
    for (const auto [rows, factor] : filter.weights) {
        for (const size_t i : rows->known_rows()) {
            for (const KeyedBlock& block : rows->row(i)) {
                skip = std::min(skip, filter.weighted_skip / (factor * block.norm()));
            }
        }
    }
    std::vector<NormKey> least(needs.size());
    std::ranges::transform(needs, least.begin(), [&](const KeyedBlock& need) {
        return SortedRows::least_partner(need, skip);
    });
    const bool looks_further = filter.diagonal_skip < filter.skip && !squares_symmetric(a, b);
    const auto wanted = [&](size_t k, const KeyedBlock& right) {
        return right.column >= needs[b.slot(k)].column &&
               (right.key >= least[b.slot(k)] || (looks_further && made_here(right.column)));
    };
    if (&a == &b) {
        b.fetch(
            [&](size_t i, const KeyedBlock& block) { return made_here(i) || wanted(i, block); });
    } else {
        a.fetch([&](size_t i, const KeyedBlock&) { return made_here(i); });
        b.fetch(wanted);
    }
}

Survey survey(const SortedRows& a, const SortedRows& b, bool upper_only, double skip) {
    const RowSample sample(a.rows().blocks());
    const double weight = sample.weight();
    const std::vector<size_t> rows = sample.held(a.rows());
    std::vector<std::array<size_t, 3>> counts(rows.size()); // products, flops and elements
    matrix::PerWorker<std::vector<Index>> marks(a.context());
    const auto count_row = [&](size_t i, std::vector<Index>& last_seen) -> std::array<size_t, 3> {
        const auto mark = static_cast<Index>(i + 1);
        size_t products = 0;
        size_t area = 0;
        size_t width = 0;
        for (const KeyedBlock& left : a.row(i)) {
            const NormKey least = SortedRows::least_partner(left, skip);
            for (const KeyedBlock* right = b.row(left.column).data(); right->key >= least;
                 ++right) {
                const size_t wanted = !upper_only || right->column >= i ? 1 : 0;
                const size_t size = wanted * b.cols().size(right->column);
                products += wanted;
                area += a.cols().size(left.column) * size;
                width += std::exchange(last_seen[right->column], mark) != mark ? size : 0;
            }
        }
        return {products, 2 * a.planes() * b.planes() * a.rows().size(i) * area,
                std::max(a.planes(), b.planes()) * a.rows().size(i) * width};
    };
    const double work = tuning::usual_partners * machine::index_ns * to_double(a.blocks()) / weight;
    a.context().for_ranges(rows.size(), work, [&](Range range, size_t worker) {
        for (size_t at = range.begin; at < range.end(); ++at) {
            counts[at] = count_row(rows[at], marks.get(worker, b.cols().blocks()));
        }
    });
    std::array<size_t, 3> sums{};
    for (const std::array<size_t, 3>& row : counts) {
        std::ranges::transform(sums, row, sums.begin(), std::plus());
    }
    const double held = weight * to_double(sums[2]);
    a.ranks().add_up(sums);
    return {weight * to_double(sums[0]), weight * to_double(sums[1]), weight * to_double(sums[2]),
            held};
}

} // namespace peano::product
