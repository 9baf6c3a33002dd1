// The HOMO and the LUMO, once the projector is known.
#pragma once

#include "functions/folds.hpp"
#include "spectral/band_edges.hpp"

namespace peano::functions {

/// The share of the gap to which the edges are found, for a projector with this error.
double edge_accuracy(double error);

/// Finds the HOMO and the LUMO. They are the two ends of the spectrum of an iterate minus the final
/// projector. The steps have set them far apart from their neighbours, so Lanczos's iteration finds
/// them quickly, and its quadrature counts the levels near them.
class EdgeFinder {
public:
    EdgeFinder(double occupied, double error) : occupied_(occupied), error_(error) {}

    /// Keeps the latest iterate whose defects on both sides of the gap stand well above the errors.
    /// `defects` is Tr(X - X^2), and `excess` is Tr(X) less the count.
    void observe(const Workspace& space, const Operator& x, size_t steps, double defects,
                 double excess);

    /// The levels are counted if the `temperature` is not 0.
    [[nodiscard]] spectral::BandEdges find(Workspace& space, const Folds& folds,
                                           const Operator& projector, double temperature) const;

private:
    double occupied_, error_;
    Operator kept_;
    size_t kept_steps_ = 0;
};

/// H with the levels of the projector P raised by the `lift`. That would magnify the errors of P,
/// so it takes 3 P^2 - 2 P^3, which turns a defect d into 3 d^2.
linalg::LinearMap lifted(linalg::LinearMap h, linalg::LinearMap p, double lift);

struct FoundGap {
    spectral::BandEdges edges;
    Interval empty; ///< No level lies here. It is inside out if the two sides overlap.
};

/// Without an iterate: H + w P, where w is the width of the `spectrum`, has the two edges as the
/// ends of its own. The gap is at least about the `least_gap`, and P has this `error`.
FoundGap gap_beside(Workspace& space, const Operator& h, const Operator& p, Interval spectrum,
                    double least_gap, double error, double temperature);

} // namespace peano::functions
