#include "sparse/multiply/pair_finder.hpp"

#include "core/base/lists.hpp"

#include <utility>

namespace peano::product {
namespace {

/// The mirror image of a block of A is then at hand in B, and need not be looked up.
bool squares_symmetric(const SortedRows& a, const SortedRows& b) {
    return &a == &b && a.view() == View::symmetric;
}

} // namespace

/// Reads each row of B down to `skip`, and keeps the blocks that pass `test_for(norm of A's
/// block)`. A block of A above `diagonal_from` also gets its partner for the diagonal, however
/// small.
template <class TestFor>
void PairFinder::collect(size_t i, size_t first_column, double skip, double diagonal_from,
                         TestFor test_for) {
    grow(lefts_, a_->row(i).size());
    Index lefts = 0;
    size_t count = 0;
    for (const KeyedBlock& left : a_->row(i)) {
        const std::span partners = b_->row(left.column);
        if (count + partners.size() >= pairs_.size()) {
            pairs_.resize(2 * (count + partners.size() + 1));
        }
        Pair* const pairs = pairs_.data();
        const NormKey least = SortedRows::key_from(skip / left.norm());
        const auto passes = test_for(left.norm());
        const size_t before = count;
        // Each pair is written and then perhaps counted, since a branch could not be predicted.
        for (const KeyedBlock* next = partners.data(); next->key >= least; ++next) {
            const KeyedBlock right = *next;
            pairs[count] = {lefts, right.column, right.place};
            count += static_cast<size_t>(right.column >= first_column) &
                     static_cast<size_t>(passes(right));
        }
        if (left.norm() > diagonal_from) {
            const auto right = squares_symmetric(*a_, *b_)
                                   ? KeyedBlock{left.key, static_cast<Index>(i), left.place ^ 1}
                                   : b_->find(left.column, i);
            if (right && right->key < least) {
                pairs[count++] = {lefts, right->column, right->place};
            }
        }
        lefts_[lefts] = left;
        lefts += count != before ? 1 : 0;
    }
    left_count_ = lefts;
    pair_count_ = count;
}

/// Sets the threshold of each column for row `i`, and returns the lowest.
double PairFinder::weigh_columns(size_t i, size_t first_column) {
    for (const Index j : weighted_) {
        skips_[j] = unweighted_skip();
    }
    weighted_.clear();
    double lowest = filter_.skip;
    for (const auto [rows, factor] : filter_.weights) {
        for (const KeyedBlock& block : rows->row(i)) {
            if (block.column >= first_column) {
                double& skip = skips_[weighted_.emplace_back(block.column)];
                skip =
                    std::min({skip, filter_.skip, filter_.weighted_skip / (factor * block.norm())});
                lowest = std::min(lowest, skip);
            }
        }
    }
    return lowest;
}

void PairFinder::find(size_t i, size_t first_column) {
    if (!filter_.weights.empty()) {
        collect(i, first_column, weigh_columns(i, first_column), HUGE_VAL, [&](double norm) {
            return [norm, skips = skips_.data()](KeyedBlock right) {
                return norm * right.norm() >= skips[right.column];
            };
        });
        return;
    }
    // Blocks (i, k) of A and (k, i) of B are taken to be about the same share of the largest in row
    // i.
    const double diagonal_from =
        filter_.diagonal_skip < filter_.skip && !a_->row(i).empty() && !b_->row(i).empty()
            ? std::sqrt(filter_.diagonal_skip * a_->row(i).front().norm() /
                        b_->row(i).front().norm())
            : HUGE_VAL;
    if (filter_.ceiling < HUGE_VAL) {
        collect(i, first_column, filter_.skip, diagonal_from, [&](double norm) {
            return [ceiling = SortedRows::key_from(filter_.ceiling / norm)](KeyedBlock right) {
                return right.key < ceiling;
            };
        });
    } else {
        collect(i, first_column, filter_.skip, diagonal_from,
                [](double) { return [](KeyedBlock) { return true; }; });
    }
}

void fetch_for(SortedRows& a, SortedRows& b, bool upper_only, const Filter& filter,
               const std::function<bool(size_t)>& makes) {
    if (!a.rows().spread()) {
        return;
    }
    // By row of B: the largest block of A that it meets, and the first column that is wanted.
    std::vector<KeyedBlock> needs(b.rows().blocks(), {0, ~Index{0}, 0});
    std::vector<std::uint8_t> made(a.rows().blocks());
    const auto made_here = [&](size_t i) { return i < made.size() && made[i] != 0; };
    for (Index i = 0; i < a.rows().blocks(); ++i) {
        made[i] = a.rows().holds(i) && makes(i) ? 1 : 0;
        for (const KeyedBlock& left : made_here(i) ? a.row(i) : std::span<const KeyedBlock>()) {
            KeyedBlock& need = needs[left.column];
            need.key = std::max(need.key, left.key);
            need.column = std::min(need.column, upper_only ? i : 0);
        }
    }
    double skip = filter.skip;
    for (const auto [rows, factor] : filter.weights) {
        for (size_t i = 0; i < a.rows().blocks(); ++i) {
            for (const KeyedBlock& block : rows->row(i)) {
                skip = std::min(skip, filter.weighted_skip / (factor * block.norm()));
            }
        }
    }
    std::vector<NormKey> least(needs.size());
    std::ranges::transform(needs, least.begin(), [&](const KeyedBlock& need) {
        return SortedRows::key_from(skip / need.norm());
    });
    const bool looks_further = filter.diagonal_skip < filter.skip && !squares_symmetric(a, b);
    const auto wanted = [&](size_t k, const KeyedBlock& right) {
        return right.column >= needs[k].column &&
               (right.key >= least[k] || (looks_further && made_here(right.column)));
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
    std::vector<Index> last_seen(b.cols().blocks());
    std::array<size_t, 3> sums{}; // products, flops and elements
    for (const size_t i : sample.held(a.rows())) {
        const auto mark = static_cast<Index>(i + 1);
        size_t products = 0;
        size_t area = 0;
        size_t width = 0;
        for (const KeyedBlock& left : a.row(i)) {
            const NormKey least = SortedRows::key_from(skip / left.norm());
            for (const KeyedBlock* right = b.row(left.column).data(); right->key >= least;
                 ++right) {
                const size_t wanted = !upper_only || right->column >= i ? 1 : 0;
                const size_t size = wanted * b.cols().size(right->column);
                products += wanted;
                area += a.cols().size(left.column) * size;
                width += std::exchange(last_seen[right->column], mark) != mark ? size : 0;
            }
        }
        sums[0] += products;
        sums[1] += 2 * a.rows().size(i) * area;
        sums[2] += a.rows().size(i) * width;
    }
    const double held = weight * to_double(sums[2]);
    a.ranks().add_up(sums);
    return {weight * to_double(sums[0]), weight * to_double(sums[1]), weight * to_double(sums[2]),
            held};
}

} // namespace peano::product
