// The levels next to a shift z are the ends of the spectrum of (H - z S)^-1 S, where Lanczos's
// iteration finds them soon. It may miss some, so counts of the levels below an energy decide when
// there are none left to find.
#pragma once

#include "linalg/krylov.hpp"
#include "spectral/counting.hpp"

namespace peano::spectral {

class ShiftInvert {
public:
    /// The counter has been started on the resolvent. Residuals are to be below `residual`, and
    /// levels within `tie` of each other may stand for one another.
    ShiftInvert(const linalg::Member& member, linalg::Resolvent& resolvent,
                const LevelCounter& counter, double residual, double tie);

    /// Both find at least the levels that they name, and return the place of the first among
    /// those found.
    Expected<size_t> find_nearest(double energy, size_t count);
    Expected<size_t> find_numbered(size_t first, size_t count, std::optional<double> guess);

    struct Taken {
        linalg::RitzPairs pairs;
        double moved = 0; ///< How far a level is from the one that was counted.
    };

    /// The `count` pairs from the `first` on, after one more step of inverse iteration if their
    /// residuals need it. Rounding in the basis is magnified by a huge element of H, and that step
    /// removes it.
    Expected<Taken> take(size_t first, size_t count);

private:
    /// An energy that is clear of all levels, and how many lie below it.
    struct Mark {
        double energy, below;
        double blur; ///< Of its count.
    };

    /// Levels on one side of the centre, for -1 or 1, or on both for 0.
    struct Search {
        double centre;
        int side;
        size_t count;
        double nearest = HUGE_VAL; ///< To the centre, of those found so far.
    };

    /// At this energy, or a little further in the `direction`.
    Mark mark_at(double energy, double direction);
    /// Clear of an energy that may be a level.
    Mark mark_beside(double energy, int side);
    /// Adds the levels of the search to the pairs, and returns the distance of the nearest.
    Expected<double> collect(Search search);
    /// Returns a better shift if this one is too far from the levels that are still to be found.
    Expected<std::optional<double>> iterate(double shift, Search& search);
    /// The levels that have not been found on one `side` of the centre, as far as the `end`. If a
    /// level is too near to that, it moves `inward` or else outward.
    size_t missing(const Mark& centre, int side, double end, bool inward);
    [[nodiscard]] size_t found_below(double energy) const;

    const linalg::Member* member_;
    linalg::Resolvent* resolvent_;
    LevelCounter counter_;
    double residual_, tie_;
    linalg::KrylovBasis basis_;
    std::optional<linalg::RitzPairs> pairs_;
    size_t steps_ = 0;
};

/// The first of the `count` ascending levels that are nearest to an energy.
size_t first_of_nearest(std::span<const double> levels, double energy, size_t count);

} // namespace peano::spectral
