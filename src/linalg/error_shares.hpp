// How the error that the user allows, E, is shared out. Each constant is a share of the error of
// the operation that it belongs to. The errors of different steps seldom meet in one element with
// one sign, so the shares add up to more than 1. They decide only the speed: on liquids and
// crystals the first run passes its check, and elsewhere a failed check makes them all smaller.
#pragma once

namespace peano::linalg::share {

// A product or a sum

/// The largest block product that is skipped.
inline constexpr double largest_skipped = 0.24;
/// What the skipped ones add up to in a typical row. The worst row has a few times more.
inline constexpr double typically_skipped = 0.18;

/// A block of the result with a smaller norm is dropped.
inline constexpr double dropped = 0.28;

/// On the diagonal they all have one sign, so there the threshold is lowered by this factor.
inline constexpr double diagonal_skip = 0.01;
/// In electrons: what they may add up to in the trace.
inline constexpr double skipped_in_trace = 1e-3;

/// Where the factors are full, truncation saves nothing, and precision may save a second run.
inline constexpr double of_full_product = 1e-4;

// Every solver

/// However large an error is allowed, eigenvalues and the trace must stay recognisable.
inline constexpr double loosest_tolerance = 1e-3;

/// What a step may leave out depends on a gap or an eigenvalue that is known only afterwards. So a
/// solver assumes one, and starts again if the true one is smaller by more than this factor.
inline constexpr double misjudgement = 2;

/// Smaller elements of a result are not handed back. They would more than double its size.
inline constexpr double negligible = 0.02;

/// The checks see only a part of the error, so they may find no more than this.
inline constexpr double checked = 0.7;

/// The errors of the products that sum a series add up, so each is divided by sqrt(terms / 16) if
/// that is above 1.
inline constexpr double series_terms = 16;

// The orthogonal basis

/// The series for the inverse root. The product with earlier steps has the rest.
inline constexpr double root_series = 0.6;

/// Of that, the terms that are cut off. They err alike in all rows, and the last ones that are kept
/// cost next to nothing.
inline constexpr double root_series_tail = 0.15;

/// Products that stay within each molecule are cheap, so they get little.
inline constexpr double within_molecules = 0.2;

/// A later solve transforms only a change, whose error comes on top of those of the earlier ones.
inline constexpr double of_change = 0.5;

/// The way back from the orthogonal basis. In a crystal its errors are alike in all the elements of
/// a shell of neighbours, and the second product adds those up.
inline constexpr double way_back = 0.5;

/// The density matrix in the orthogonal basis, which leaves room for the way back.
inline constexpr double orthogonal_density = 0.6;

// SP2

/// Later steps mend most of what an earlier one leaves out. So for a gap of 1 it may leave out more
/// than the last, as may the transformation of H.
inline constexpr double early_step = 2.4;

/// An error of the basis acts like one in H, so the basis gets this share times the gap, up to 1.
inline constexpr double basis_over_gap = 4;

/// The last step's product with X.
inline constexpr double last_product = 0.7;
/// The last of the products that sum its series.
inline constexpr double last_series = 0.4;
/// Each earlier one may err more by this factor, since it is multiplied by R again.
inline constexpr double inner_series = 4;
/// The terms that are cut off, which err alike in all rows.
inline constexpr double last_remainder = 0.3;

/// Errors e change the count of electrons by up to 50 n e^2. So in the last steps, e is at most
/// 0.085 / sqrt(n), which leaves a third of an electron.
inline constexpr double count = 0.085;
/// In its place, once the count is in doubt.
inline constexpr double doubted_count = 0.03;

/// At a temperature, a level counts as full or empty if its occupation is this close to that.
inline constexpr double thermal_tail = 0.15;

/// The electrons above the gap and the holes below it are then left out of the energy, so there may
/// be no more of them than this many E^2 for each orbital.
inline constexpr double thermal_carriers = 10;

// The expansion of the Fermi function

/// A relative error of the basis moves a level by as much, and its occupation by that over 4 kT. So
/// the basis gets this share times kT, in typical levels.
inline constexpr double basis_over_temperature = 1;
/// The least share that a basis gets.
inline constexpr double finest_basis = 1e-4;

/// The series, its products and the chemical potential each have this error.
inline constexpr double expansion_part = 0.6;

/// Of that, the terms that are cut off, which err alike in all rows.
inline constexpr double fermi_series_tail = 0.05;
/// Of that, the products that sum the series, together.
inline constexpr double fermi_series_products = 0.5;

/// An error in a Chebyshev polynomial acts like one in H, which the Fermi function magnifies. So
/// its share is 0.2 kT / the width of the spectrum.
inline constexpr double polynomials_times_sharpness = 0.2;
/// The most that this share can be.
inline constexpr double polynomials = 0.1;

/// The mean error on the diagonal, which the trace has n times. Half of it is the series's tail.
inline constexpr double diagonal_bias = 0.1;

/// What the noise in the trace does to an element by way of the chemical potential.
inline constexpr double count_noise = 0.5;
/// What the last, linear correction of that potential leaves.
inline constexpr double linear_correction = 0.4;

// The sum over poles, whose shares are bounds and add up to 1

/// The fit of the occupations. Taking out their mean error may add as much again.
inline constexpr double pole_sum = 0.4;

/// What the chemical potential is off by, or the tails of the Fermi function across a wide gap.
inline constexpr double pole_potential = 0.2;

// The energy after McWeeny's step

/// The errors of D leave one of about E^2 in a trace for each element in a row. So a term is left
/// out if its three norms multiply to less than this many E^2 for each of them.
inline constexpr double trace_term = 0.016;

/// In rows: the blocks that this is for. Smaller ones have more terms, each of which gets less.
inline constexpr double trace_term_side = 8;

/// The gradient G leaves out what is below this many E times the root of the elements in a row. It
/// would meet parts of the residual R that are below E.
inline constexpr double gradient = 0.6;

/// Whatever a term adds to the trace, it is not skipped above these shares, in D S and in R. So R
/// can serve as a check.
inline constexpr double overlap_product = 1;
inline constexpr double residual = 0.15;

/// Elements of a matrix function that are not handed back. The other errors are small there.
inline constexpr double dropped_from_function = 0.2;

// Conjugate gradients for the change of a projector, in shares of the residual at which they stop

/// For each product, whose errors stay in the result.
inline constexpr double lyapunov_step = 0.5;
/// For each direction, whose errors only slow the iteration.
inline constexpr double lyapunov_direction = 0.3;

// Newton's correction of the last projector

/// Its errors come on top of those of all earlier corrections. So it gets this share of what the
/// last check has left of the tolerance, but no less than the second share of the whole.
inline constexpr double correction = 1.8;
inline constexpr double least_correction = 0.25;

// The response

/// For A = |F - mu|, whose errors act on the whole response.
inline constexpr double response_distance = 1;
/// The iteration, as a whole.
inline constexpr double response = 0.5;
/// What the error of the ground state may do to the response.
inline constexpr double ground_in_response = 0.4;
/// That is about the error times (2 c + 0.1 h) / gap, for the largest element h of the change, and
/// the largest c of its part between occupied and empty levels.
inline constexpr double ground_by_coupling = 2;
inline constexpr double ground_by_change = 0.1;
/// Below this gap, one pair of levels takes more and more of the error. Their shifts may differ by
/// 2 h, so the 0.1 rises to that.
inline constexpr double gap_of_one_pair = 0.1;

} // namespace peano::linalg::share
