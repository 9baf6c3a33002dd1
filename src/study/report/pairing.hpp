// Two groups of cases side by side: variants of one run, or of two.
#pragma once

#include "study/measure/ratios.hpp"
#include "study/report/group.hpp"

namespace peano::report {

/// Where a ratio lies against 1, from the worst to the best. A range is not judged.
enum class Standing { slower, not_judged, level, faster };

Standing standing_of(const Estimate& ratio);

/// With `~` if it is within the noise, or a dagger if it is not judged.
std::string ratio_cell(const Estimate& ratio);

/// Cases that differ in their placement or threads are both rated by the wall clock.
struct Match {
    Result base;
    Result other;
    Estimate ratio; ///< Of the other's rate to the base's.

    /// Only cases of one run have taken turns, and have rounds in common.
    Match(Result base_case, Result other_case, bool of_one_run);
};

struct Pairing {
    std::string base_label;
    std::string other_label;
    std::vector<Match> matches; ///< Verified cases with the same locality and block size.
    std::string setting{};      ///< What sets it apart from others with those labels.

    [[nodiscard]] std::vector<Match> that_are(Standing standing) const;
    [[nodiscard]] bool by_wall_clock() const;
};

Pairing pair_up(const Group& base, const Group& other, bool same_run = false);

/// Each variant of a run against the one that has the run's first value of the `facet`, and differs
/// in nothing else. All N and all grains are in one pairing.
std::vector<Pairing> pairings_along(const std::vector<Group>& groups, Facet facet);

/// A number that tells apart the matches of one locality. It is 0 where a case has none.
struct Parameter {
    const char* symbol;
    const char* axis_label;
    size_t (*of)(const Case& what);

    [[nodiscard]] std::string text(const Case& what) const {
        return of(what) != 0 ? std::to_string(of(what)) : what.dense() ? "dense" : "auto";
    }
};

inline constexpr const char* block_label = "block size b (elements per side, log scale)";
inline constexpr const char* size_label = "matrix size N (log scale)";

/// Those of b, N and the grain in which the matches differ.
std::vector<Parameter> parameters_of(const Pairing& pairing);

/// Block sizes down, localities across.
Table ratio_table(const Pairing& pairing);

double median_ratio(const Pairing& pairing);

/// The typical ratio, and which cases differ beyond the noise.
std::string conclusion(const Pairing& pairing);

} // namespace peano::report
