// Where the levels of H c = e S c lie, by counting those below an energy. Each count is one sparse
// factor.
#pragma once

#include "linalg/resolvent.hpp"
#include "spectral/band_edges.hpp"

namespace peano::spectral {

struct Gap {
    Interval empty;  ///< Counts have shown that no level lies here. It is most of the gap.
    BandEdges edges; ///< Estimates, and infinite where there is no level on that side.
    double below;    ///< The levels below it, by their weights.
};

/// A level that may be degenerate, with a gap on either side.
struct LoneLevel {
    double energy;
    double rounding;  ///< Its members lie within this of that.
    double below;     ///< The levels below it, by their weights.
    double weight;    ///< Of its members.
    double clearance; ///< No other level is nearer.
};

class LevelCounter {
public:
    explicit LevelCounter(linalg::Resolvent& resolvent) : resolvent_(&resolvent) {}

    /// Comes first. It loads the resolvent, and bounds the spectrum.
    Status start();

    [[nodiscard]] Interval spectrum() const { return spectrum_; }
    [[nodiscard]] double width() const { return spectrum_.high - spectrum_.low; }

    /// A level that is nearer than a few times this may be counted on the wrong side.
    [[nodiscard]] double blur() const;

    /// From now on the blur starts at this, and grows only as far as the pivots show that it must.
    void sharpen(double blur) { sharp_blur_ = blur; }

    /// The resolvent then solves with (H - z S) / width, where z is that much above the energy.
    linalg::Inertia below(double energy);

    /// (H - shift S)^-1 S x times the width, after a count below the shift. It is refined until it
    /// is an exact solution for an H that is off by the `residual`, or four times.
    [[nodiscard]] linalg::Multivector solve(double shift, const linalg::Multivector& x,
                                            double residual) const;

    struct Place {
        double energy;
        bool is_between; ///< Whether it lies between two levels, with just that count below it.
    };

    /// Where the weighted levels below come to `count`, of `all`. Unless that is between two
    /// levels, it is found to within the `resolution`.
    Place place_of(double count, double all, double resolution, std::optional<double> guess);

    /// None if the energy is within some hundred times the blur of a level. The levels beside the
    /// gap are counted if the `temperature` is not 0.
    std::optional<Gap> gap_around(double energy, double temperature);

    /// The one within some blurs of this energy, unless those are none or differ by more than
    /// rounding.
    std::optional<LoneLevel> lone_level_at(double energy);

private:
    BandEdges edges_around(double energy, double temperature);

    linalg::Resolvent* resolvent_;
    Interval spectrum_;
    std::optional<double> factored_at_;
    linalg::Inertia inertia_; // there
    size_t counts_ = 0;
    double sharp_blur_ = HUGE_VAL;
};

} // namespace peano::spectral
