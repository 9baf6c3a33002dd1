// With the old projector P and its sign s = I - 2 P, the new one is P + U + s Q. U couples the
// occupied levels to the empty ones, and Q keeps the result a projector. If B is that part of the
// change which couples the two sides, and A = (s (H - mu) + (H - mu) s) / 2 has the rest of H, then
//
//     A U + U A = -B + B Q + Q B,    Q = U^2 + Q^2.
//
// The first Newton step, with Q = 0, is right to the second order. Each product has a small factor,
// so most of its terms are skipped, and s and A need only a few digits.
#include "functions/newton.hpp"

#include "functions/lyapunov.hpp"
#include "spectral/lanczos.hpp"

namespace peano::functions {
namespace {

/// Lanczos steps that bound a change, and the slack of that bound as a share of the gap.
constexpr size_t change_steps = 16;
constexpr double change_slack = 0.02;

/// The most that an element of s may be off by, or one of A as a share of the gap.
constexpr double roughest_factor = 0.02;

constexpr size_t most_newton_steps = 8;

Expected<Operator> change_of_projector(Workspace& space, Monitor& monitor, const Operator& h,
                                       const Change& change, const Projector& last, double error,
                                       size_t& steps) {
    const double gap = std::min(1.0, last.gap());
    const double residual = error * gap;
    const Operator centred = space.evaluate(change.matrix - change.shift() * I);
    const double rough = std::min(roughest_factor, residual / space.longest_row(centred));
    const Operator sign = space.evaluate(I - 2 * last.x, rough);
    const Operator b = between_sides(space, sign, centred, 2 * residual);
    const double turn = space.longest_row(b) / gap;
    const double middle = std::midpoint(last.inner.low, last.inner.high) + change.shift();
    const double of_a = gap * std::min(roughest_factor, error / turn);
    const Operator a =
        space.evaluate(anticommutator(sign, space.evaluate(h - middle * I, of_a)) / 2, 2 * of_a);

    Operator u;
    Operator q;
    Operator right_side = space.evaluate(-1 * b);
    for (steps = 1; steps <= most_newton_steps; ++steps) {
        u = space.evaluate(
            u + PEANO_TRY(solve_lyapunov(space, monitor, "newton", a, right_side, residual)));
        const Operator before = std::exchange(q, space.evaluate(u * u + q * q, error));
        const Operator growth = space.evaluate(q - before, error);
        const double size = space.longest_row(growth);
        if (size * (turn + space.longest_row(q)) <= error) {
            return space.evaluate(u + sign * q, error);
        }
        right_side = space.evaluate(anticommutator(b, growth), residual);
    }
    return Failure{Outcome::not_converged, "H has changed too much for Newton's steps"};
}

} // namespace

Change change_between(Workspace& space, const Operator& before, const Operator& now, double gap,
                      double error) {
    Operator matrix = space.evaluate(now - before, error);
    const double slack = change_slack * std::min(gap, space.largest_element(matrix));
    const Interval moves = spectral::Lanczos(space, matrix, slack, change_steps).bounds();
    return {std::move(matrix), moves};
}

Expected<Projector> correct(Workspace& space, Monitor& monitor, const Operator& h,
                            const Change& change, const Projector& last, double error) {
    progress::begin("newton");
    Projector next = last;
    const Operator step =
        PEANO_TRY(change_of_projector(space, monitor, h, change, last, error, next.iterations));
    next.x = space.evaluate(last.x + step);
    next.spectrum = change.widened(last.spectrum);
    next.inner = change.still_empty(last.inner);
    next.edges.homo += change.shift();
    next.edges.lumo += change.shift();
    next.drift += change.size();
    return next;
}

} // namespace peano::functions
