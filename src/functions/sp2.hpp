#pragma once

#include "functions/edges.hpp"
#include "functions/sp2_stopping.hpp"

namespace peano::functions {

/// H has been shifted to put the gap near 0, and scaled to make most levels about 1.
struct Projection {
    Filling filling; ///< A chemical potential is on the scale of H.
    double assumed_gap = 0;
    double error = 0;     ///< Of the elements, if the gap is at least that.
    double least_gap = 0; ///< A smaller one is of no use.
    /// The HOMO is known not to be below this, and the LUMO not above.
    Interval outer{-HUGE_VAL, HUGE_VAL};
    bool finds_edges = false;
    double temperature = 0;    ///< For which the levels beside the gap are counted.
    double products_after = 0; ///< What the caller has still to do.
};

struct Projector {
    Operator x;
    double occupied = 0; ///< Its trace.
    size_t iterations = 0;
    Interval spectrum = {};              ///< Bounds.
    Interval inner{-HUGE_VAL, HUGE_VAL}; ///< No level lies here. It is most of the gap.
    /// If they were asked for and exist. The HOMO may be a little low, and the LUMO a little high.
    spectral::BandEdges edges = {};
    double drift = 0; ///< How far changes of H may have moved them since they were found.

    [[nodiscard]] double width() const { return spectrum.high - spectrum.low; }
    /// Takes the edges that a search has found, and widens the inner bounds by what it has shown.
    void adopt(const FoundGap& found) {
        edges = found.edges;
        inner = {std::min(inner.low, found.empty.low), std::max(inner.high, found.empty.high)};
        drift = 0;
    }

    /// Whether the edges lie much further apart than the inner bounds, as they seldom do.
    [[nodiscard]] bool has_doubtful_edges() const { return edges.gap() > 3 * gap(); }
    [[nodiscard]] double gap() const { return inner.high - inner.low; }
};

/// The projector on the lowest eigenvectors of H. The run is misjudged if truncation may have
/// changed which those are.
Expected<Projector> project(Workspace& space, Monitor& monitor, const Operator& h,
                            const Projection& task);

} // namespace peano::functions
