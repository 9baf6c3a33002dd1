// Two groups of cases side by side: variants of one run, or of two.
#pragma once

#include "core/plot/table.hpp"
#include "study/measure/ratios.hpp"
#include "study/report/group.hpp"

namespace peano::report {

struct Match {
    Result base;
    Result other;
    bool same_run = false; ///< Only then have they taken turns, and have rounds in common.

    /// Cases that differ in their placement or threads are both rated by the wall clock.
    Match(const Result& base_case, const Result& other_case, bool of_one_run);

    [[nodiscard]] Estimate ratio() const {
        return same_run ? rate_ratio(other, base) : other.gflops / base.gflops;
    }

    /// Whether there are enough repeats for an interval.
    [[nodiscard]] bool judged() const { return !ratio().is_range; }
    [[nodiscard]] bool faster() const { return ratio().surely_above(1); }
    [[nodiscard]] bool slower() const { return ratio().surely_below(1); }
    [[nodiscard]] bool beyond_noise() const { return faster() || slower(); }
};

struct Pairing {
    std::string base_label;
    std::string other_label;
    std::vector<Match> matches; ///< Verified cases with the same locality and block size.
    std::string setting{};      ///< What sets it apart from others with those labels.

    /// "Ratio of pinned to unpinned, by the wall clock".
    [[nodiscard]] std::string title() const;
    /// "B against A, by the wall clock".
    [[nodiscard]] std::string heading() const;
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
    size_t (*of)(const experiment::Case& what);
};

/// Those of b, N and the grain in which the matches differ.
std::vector<Parameter> parameters_of(const Pairing& pairing);

/// Its ratio, with `~` if that is within the noise, or a dagger if it is not judged.
std::string ratio_cell(const Match& match);

/// Block sizes down, localities across.
Table ratio_table(const Pairing& pairing);

/// A row for each match, with both rates.
Table match_table(const Pairing& pairing, const std::string& base_name,
                  const std::string& other_name);

double median_ratio(const Pairing& pairing);

/// The typical ratio, and which cases differ beyond the noise.
std::string conclusion(const Pairing& pairing);

} // namespace peano::report
