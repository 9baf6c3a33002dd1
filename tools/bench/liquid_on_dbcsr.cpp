// The iteration of `purify` on DBCSR, with symmetric storage and a block for each molecule. DBCSR
// is handed the molecules, their order, the block-diagonal factor and all bounds, outside its time.
#include "api/access.hpp"
#include "dbcsr_peer.hpp"
#include "functions/chebyshev.hpp"
#include "harness.hpp"
#include "linalg/storage.hpp"
#include "liquid.hpp"
#include "sparse/matrix/algebra.hpp"
#include "sparse/matrix/permute.hpp"
#include "spectral/lanczos.hpp"

namespace peano::bench {
namespace {

using dbcsr::Sparse;
using linalg::I;
using linalg::Operator;

class PeerSolver {
public:
    PeerSolver(const Runtime& runtime, const Liquid& liquid, double tolerance, size_t steps)
        : runtime_(runtime), context_(&api::context_of(runtime)),
          layout_(ordering::choose_layout(*context_, api::sparse_of(liquid.h),
                                          &api::sparse_of(liquid.s), false)),
          blocks_(layout_.fine.sizes()), occupied_(liquid.occupied), steps_(steps) {
        const linalg::Input given_h(*context_, api::sparse_of(liquid.h), "H");
        const linalg::Input given_s(*context_, api::sparse_of(liquid.s), "S");
        linalg::Workspace space(given_h, &given_s, false);
        solve::Monitor monitor(space);
        const Operator s = space.enter(given_s);
        const Operator f = space.local_factor(s).f;
        factor_ = api::wrap(matrix::select(*context_, matrix_of(f), {}));
        const Operator s1 = space.congruence({f}, 1, s, tolerance / 100);
        const Operator h1 = space.congruence({f}, 1, space.enter(given_h), tolerance / 100);
        const Interval range = spectral::Lanczos(space, s1, 0, 30).bounds();
        series_ = functions::chebyshev_coefficients([](double x) { return 1 / std::sqrt(x); },
                                                    range, tolerance / 3, 40);
        const double half = (range.high - range.low) / 2;
        y_ = whole(space.evaluate((s1 - (range.low + half) * I) / half));

        const Operator z =
            functions::ChebyshevBasis(space, monitor, s1, range).sum(series_, 1e-3).take();
        const spectral::Lanczos levels(space, space.congruence({z}, 1, h1, 1e-3), 0, 30);
        const Interval spectrum = levels.bounds();
        const Interval gap = levels.around_gap(to_double(occupied_));
        const double width = spectrum.high - spectrum.low;
        const double centre = (gap.low + gap.high) / 2;
        h_ = whole(space.evaluate((centre * s1 - h1) / width));
        shift_ = (spectrum.high - centre) / width;
        outer_ = {(spectrum.high - gap.high) / width, (spectrum.high - gap.low) / width};
    }

    /// Returns the seconds, and D in the solver's order if it is asked for.
    double run(double filter, Matrix* d = nullptr) const {
        const Sparse unit(identity(runtime_, blocks_), true);
        const Sparse y(y_, true);
        const Sparse h(h_, true);
        const Stopwatch clock;
        auto z = empty();
        auto other = empty();
        z->add(1, series_.back(), unit);
        for (size_t k = series_.size() - 1; k-- > 0; std::swap(z, other)) {
            other->multiply(y, *z, {.alpha = k == 0 ? 1.0 : 2.0, .beta = -1}, filter);
            other->add(1, series_[k], unit);
        }
        auto x = congruence(*z, h, filter);
        x->add(1, shift_, unit);
        Interval outer = outer_;
        bool squares = false;
        for (size_t step = 0; step < steps_; ++step, std::swap(x, other)) {
            squares = step + 2 >= steps_ ? !squares : x->trace() > to_double(occupied_);
            const double a = 2 / (squares ? 2 - outer.low : 1 + outer.high);
            const std::array<double, 3> by_power =
                squares ? std::array{(1 - a) * (1 - a), 2 * a * (1 - a), a * a}
                        : std::array{0.0, 2 * a, -a * a};
            other->multiply(*x, *x, {.alpha = by_power[2]}, filter);
            other->add(1, by_power[1], *x);
            other->add(1, by_power[0], unit);
            for (double* end : {&outer.low, &outer.high}) {
                *end = by_power[0] + *end * (by_power[1] + *end * by_power[2]);
            }
        }
        x = congruence(*z, *x, filter);
        const double seconds = clock.seconds();
        if (d != nullptr) {
            multiply(runtime_, factor_, x->read_back(runtime_), *d);
            multiply(runtime_, *d, factor_, *d, {.transpose_b = true});
        }
        return seconds;
    }

    [[nodiscard]] Matrix ordered(const Matrix& a) const {
        return permute(runtime_, a, layout_.order, blocks_);
    }

private:
    [[nodiscard]] Matrix whole(const Operator& a) const {
        return api::wrap(
            mirror(*context_, regrouped(*context_, matrix_of(a), layout_.fine, {true, true}), {}));
    }

    [[nodiscard]] std::unique_ptr<Sparse> empty(bool symmetric = true) const {
        return std::make_unique<Sparse>(blocks_, blocks_, symmetric);
    }

    [[nodiscard]] std::unique_ptr<Sparse> congruence(const Sparse& z, const Sparse& a,
                                                     double filter) const {
        const auto half = empty(false);
        half->multiply(a, z, {}, filter);
        auto result = empty();
        result->multiply(z, *half, {}, filter);
        return result;
    }

    Runtime runtime_;
    matrix::Context* context_;
    ordering::Layout layout_;
    BlockSizes blocks_;
    size_t occupied_, steps_;
    Matrix factor_, y_, h_;
    std::vector<double> series_;
    double shift_ = 0;
    Interval outer_;
};

} // namespace

Race liquid_against_dbcsr(const Runtime& runtime, const Liquid& liquid, double tolerance,
                          const std::function<void()>& solve) {
    const dbcsr::Session session(1);
    use(dbcsr::Blas::xsmm);
    const Density ours = liquid.solve(runtime, {tolerance});
    // Our last step has two products, and does the work of two.
    const PeerSolver peer(runtime, liquid, tolerance, ours.iterations + 1);
    const std::vector<double> exact =
        peer.ordered(liquid.solve(runtime, {tolerance / 30}).d).to_dense();
    const double error = largest_error(peer.ordered(ours.d), exact);

    // The error is about proportional to the filter. DBCSR may end somewhat less exact than we do.
    double filter = tolerance;
    double peers_error = 0;
    for (size_t trial = 0;; ++trial) {
        Matrix d;
        peer.run(filter, &d);
        std::vector<double> values = d.to_dense();
        dbcsr::add_up(values);
        peers_error = largest_error(values, exact, d.rows());
        if (peers_error > 0.9 * error && peers_error < 1.5 * error) {
            break;
        }
        if (trial == 5) {
            throw Error(fmt::format("no filter gives DBCSR an error of {:.2g}; {:.2g} gives {:.2g}",
                                    error, filter, peers_error));
        }
        filter *= 1.15 * error / peers_error;
    }
    const auto t =
        interleave({[&] { return seconds_of(solve); }, [&] { return peer.run(filter); }}, 2);
    return {speed_ratio(t[0], t[1]), fmt::format("{:.3g} s and {:.3g} s; errors {:.2g} and {:.2g}",
                                                 median(t[0]), median(t[1]), error, peers_error)};
}

} // namespace peano::bench
