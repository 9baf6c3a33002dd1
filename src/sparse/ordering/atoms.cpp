// The functions of one atom are orthogonal, so no link joins them. They are known by having the
// same neighbours.
#include "sparse/ordering/atoms.hpp"

#include "core/base/tuning.hpp"
#include "sparse/ordering/disjoint_sets.hpp"

#include <cmath>

namespace peano::ordering {
namespace {

/// The number of a row's strongest neighbours whose own neighbours it is compared with.
constexpr size_t asked_neighbours = 2;

/// The number of most similar rows that are kept for each row.
constexpr size_t kept_matches = 12;

struct Match {
    float likeness;
    Index one, other;
};

/// The links of each row as a vector of length 1, with the row itself as its own neighbour. The
/// scale is logarithmic, since a p function has large and small links to one atom.
Graph profiles_of(Context& context, const Graph& rows) {
    Graph profiles(rows.size());
    context.for_each(rows.size(), machine::leftover_ns * to_double(rows.size()), [&](size_t row) {
        profiles[row].reserve(rows[row].size() + 1);
        profiles[row] = rows[row];
        profiles[row].push_back({static_cast<Index>(row), 1});
        float squares = 0;
        for (Link& link : profiles[row]) {
            link.strength = std::log(1 + link.strength / weakest_link);
            squares += link.strength * link.strength;
        }
        for (Link& link : profiles[row]) {
            link.strength /= std::sqrt(squares);
        }
    });
    return profiles;
}

class Matcher {
public:
    explicit Matcher(const Graph& profiles)
        : profiles_(&profiles), own_(profiles.size()), last_seen_(profiles.size(), matrix::absent) {
    }

    std::vector<Match> matches_of(Index row) {
        const std::span profile((*profiles_)[row]);
        for (const auto [to, weight] : profile) {
            own_[to] = weight;
        }
        std::vector<Match> matches;
        last_seen_[row] = row;
        for (const Link neighbour : profile.first(std::min(asked_neighbours, profile.size()))) {
            for (const Link candidate : (*profiles_)[neighbour.to]) {
                if (std::exchange(last_seen_[candidate.to], row) != row) {
                    matches.push_back({likeness_to(candidate.to), row, candidate.to});
                }
            }
        }
        for (const Link link : profile) {
            own_[link.to] = 0;
        }
        std::ranges::stable_sort(matches, std::greater(), &Match::likeness);
        return {matches.data(), matches.data() + std::min(matches.size(), kept_matches)};
    }

private:
    [[nodiscard]] float likeness_to(size_t other) const {
        float sum = 0;
        for (const auto [to, weight] : (*profiles_)[other]) {
            sum += weight * own_[to];
        }
        return sum;
    }

    const Graph* profiles_;
    std::vector<float> own_; // the profile of the row, by node
    std::vector<size_t> last_seen_;
};

} // namespace

Grouping find_atoms(Context& context, const Graph& rows, const matrix::Partition& whole) {
    const Graph profiles = profiles_of(context, rows);
    std::vector<std::vector<Match>> by_row(rows.size());
    matrix::PerWorker<Matcher> matchers(context);
    context.for_ranges(
        rows.size(), machine::leftover_ns * to_double(rows.size()),
        [&](matrix::Range range, size_t worker) {
            for (size_t row = range.begin; row < range.end(); ++row) {
                by_row[row] = matchers.get(worker, profiles).matches_of(static_cast<Index>(row));
            }
        });
    std::vector<Match> matches;
    for (const std::vector<Match>& own : by_row) {
        matches.insert(matches.end(), own.begin(), own.end());
    }
    sort_stably(threads_of(context), matches,
                [](const Match& one, const Match& other) { return one.likeness > other.likeness; });
    DisjointSets sets(rows.size(), whole);
    for (const Match& match : matches) {
        sets.join(match.one, match.other, atom_rows);
    }
    return sets.groups();
}

} // namespace peano::ordering
