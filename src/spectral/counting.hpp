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

class LevelCounter {
public:
    explicit LevelCounter(linalg::Resolvent& resolvent) : resolvent_(&resolvent) {}

    /// Comes first. It loads the resolvent, and bounds the spectrum.
    Status start();

    [[nodiscard]] Interval spectrum() const { return spectrum_; }
    [[nodiscard]] double width() const { return spectrum_.high - spectrum_.low; }

    /// A level that is nearer than a few times this may be counted on the wrong side.
    [[nodiscard]] double blur() const;

    /// The resolvent then solves with (H - z S) / width, where z is that much above the energy.
    linalg::Inertia below(double energy);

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

private:
    BandEdges edges_around(double energy, double temperature);

    linalg::Resolvent* resolvent_;
    Interval spectrum_;
    std::optional<double> factored_at_;
    linalg::Inertia inertia_; // there
    size_t counts_ = 0;
};

} // namespace peano::spectral
