#include "linalg/inverses.hpp"

#include "core/base/long_work.hpp"
#include "sparse/factor/wide.hpp"

namespace peano::linalg {
namespace {

/// Calls `visit(row, col, place)` for the elements of the analysis below the diagonal.
template <class Visit>
void for_each_below(const factor::Analysis& a, Visit visit) {
    for (size_t col = 0; col < a.size(); ++col) {
        for (size_t at = a.column_starts[col] + 1; at < a.column_starts[col + 1]; ++at) {
            visit(size_t{a.elements[at].row}, col, at);
        }
    }
}

double size_of(Complex value) {
    const double size = modulus(value);
    return std::isnan(size) ? HUGE_VAL : size;
}

/// The `scales` are those of the elements and of their mirror images alike. With none, all are 1.
double largest_of(std::span<const Complex> values, std::span<const double> scales = {}) {
    double largest = 0;
    for (size_t at = 0; at < values.size(); ++at) {
        const size_t own = at < scales.size() ? at : at - scales.size();
        largest = std::max(largest, size_of(values[at]) * (scales.empty() ? 1 : scales[own]));
    }
    return largest;
}

} // namespace

Inverses::Inverses(Resolvent& resolvent, double negligible, Digits digits)
    : resolvent_(&resolvent), lanes_(resolvent.prepare_lanes()), negligible_(negligible),
      digits_(digits) {
    const factor::Analysis& a = resolvent.analysis();
    const auto norm_of = [&](size_t row) {
        return std::sqrt(resolvent.pencil_.s[a.column_starts[row]].real());
    };
    for (size_t col = 0; col < a.size() && !resolvent.is_orthogonal(); ++col) {
        for (size_t at = a.column_starts[col]; at < a.column_starts[col + 1]; ++at) {
            norms_.push_back(norm_of(col) * norm_of(a.elements[at].row));
        }
    }
}

// No pivot is below the imaginary part of z, so no multiplier is above the ratio that is squared.
double Inverses::bound_at(Complex z) const {
    constexpr double margin = 100;
    const double ratio = (resolvent_->unit() + std::abs(z)) / std::abs(z.imag());
    return resolvent_->is_orthogonal() && digits_ == Digits::plain
               ? margin * 0x1p-52 * ratio * ratio
               : HUGE_VAL;
}

void Inverses::run(std::span<const Complex> poles, std::span<const Job> jobs,
                   const UsePivots& use) const {
    const LoadedValues& pencil = resolvent_->pencil_;
    matrix::Context& context = *resolvent_->context_;
    if (digits_ == Digits::wide) {
        for (const Job& job : jobs) {
            use(job, invert_widely(context, pencil, poles[job.pole], job.multiple, job.inverse));
        }
        return;
    }
    std::vector<factor::Factor> factors;
    for (const auto& [pole, multiple, inverse] : jobs) {
        factors.emplace_back(context, pencil, -multiple, multiple * poles[pole], inverse.data());
    }
    factor::Factor::make(factors, lanes_, [&](size_t at) {
        if (jobs[at].multiple != 1) {
            for (Complex& element : jobs[at].inverse) {
                element *= jobs[at].multiple;
            }
        }
        use(jobs[at], factors[at].pivots());
    });
}

void Inverses::invert(std::span<const Complex> poles, const Use& use) const {
    constexpr double other_multiple = 4.0 / 3;
    const LoadedValues& pencil = resolvent_->pencil_;
    matrix::Context& context = *resolvent_->context_;
    std::vector<std::array<memory::Array<Complex>, 2>> inverses(poles.size());
    std::vector<Job> jobs;
    for (size_t at = 0; at < 2 * poles.size(); ++at) {
        if (at % 2 == 0 || bound_at(poles[at / 2]) > negligible_) {
            memory::Array<Complex>& inverse = inverses[at / 2][at % 2] =
                context.array<Complex>(pencil.sides * pencil.analysis->elements.size());
            jobs.push_back(
                {at / 2, at % 2 == 0 ? 1 : other_multiple, {inverse.data(), inverse.size()}});
        }
    }
    std::vector<double> growths(poles.size());
    run(poles, jobs, [&](const Job& job, std::span<const Complex> pivots) {
        for (size_t col = 0; job.multiple == 1 && col < pivots.size(); ++col) {
            growths[job.pole] = std::max(
                growths[job.pole], resolvent_->grown(col, modulus(pivots[col]), poles[job.pole]) /
                                       pencil.s[pencil.analysis->column_starts[col]].real());
        }
    });
    const double epsilon = digits_ == Digits::wide ? factor::wide_epsilon : 0x1p-52;
    const double work = machine::product_ns * to_double(poles.size() * pencil.h.size());
    context.for_each(poles.size(), work, [&](size_t at) {
        const auto& [own, other] = inverses[at];
        const std::span inverse(own.data(), own.size());
        for (size_t k = 0; k < other.size(); ++k) {
            other[k] -= own[k];
        }
        // What is lost beside a grown pivot is lost in both.
        const double largest = largest_of(inverse, norms_);
        use(at, inverse,
            other.size() == 0 ? bound_at(poles[at]) * largest
                              : 2 * largest_of({other.data(), other.size()}, norms_) +
                                    (0x1p-52 + epsilon * growths[at] * largest) * largest);
    });
}

Inverses::Matrices Inverses::at(Complex z) const {
    std::vector<Complex> elements;
    double relative = 0;
    invert({&z, 1}, [&](size_t, std::span<const Complex> inverse, double error) {
        elements.assign(inverse.begin(), inverse.end());
        relative = error / (largest_of(inverse) * (norms_.empty() ? 1 : std::ranges::min(norms_)));
    });
    const size_t count = resolvent_->analysis().elements.size();
    return {
        resolvent_->on_pattern(std::span(elements).first(count), std::span(elements).last(count)),
        std::isnan(relative) ? HUGE_VAL : relative};
}

// The diagonal of -(G S + S G) / 2
std::vector<Complex> Inverses::shares_of(std::span<const Complex> inverse,
                                         std::span<const size_t> rows) const {
    const factor::Analysis& a = resolvent_->analysis();
    const std::vector<Complex>& s = resolvent_->pencil_.s;
    const std::span mirrored = inverse.last(a.elements.size());
    std::vector<Complex> all(resolvent_->offsets_[1]);
    const auto add = [&](size_t row, Complex term) {
        all[a.order[row] % all.size()] -= (*resolvent_->weights_)[row] * term;
    };
    for (size_t row = 0; row < a.size(); ++row) {
        add(row, s[a.column_starts[row]].real() * inverse[a.column_starts[row]]);
    }
    if (!resolvent_->is_orthogonal()) {
        for_each_below(a, [&](size_t row, size_t col, size_t at) {
            const Complex term =
                0.5 * (times(conj(s[at]), inverse[at]) + times(s[at], mirrored[at]));
            add(row, term);
            add(col, term);
        });
    }
    std::vector<Complex> wanted(rows.size());
    std::ranges::transform(rows, wanted.begin(), [&](size_t row) { return all[row]; });
    return wanted;
}

double Inverses::magnification() const {
    const factor::Analysis& a = resolvent_->analysis();
    std::vector<double> sums(resolvent_->offsets_[1]);
    const auto add = [&](size_t row, size_t at) {
        sums[a.order[row] % sums.size()] += (*resolvent_->weights_)[row] *
                                            modulus(resolvent_->pencil_.s[at]) /
                                            (norms_.empty() ? 1 : norms_[at]);
    };
    for (size_t row = 0; row < a.size(); ++row) {
        add(row, a.column_starts[row]);
    }
    for_each_below(a, [&](size_t row, size_t col, size_t at) {
        add(row, at);
        add(col, at);
    });
    return std::ranges::max(sums);
}

// The ranks take the poles in turn. A list of shares travels with its error after it.
void Inverses::for_shares(
    std::span<const Complex> poles, std::span<const size_t> rows,
    const std::function<void(size_t, std::span<const Complex>, double)>& take) const {
    matrix::Ranks& ranks = resolvent_->context_->ranks();
    const size_t length = rows.size() + 1;
    const size_t round = ranks.size() * (lanes_ == 1 ? 1 : batch);
    const double growth = magnification();
    const double ns = factors_in_each * resolvent_->factor_ns() / to_double(ranks.size());
    announce_if_long("selected inversion", ns * to_double(poles.size()),
                     resolvent_->context_->cores());
    for (size_t first = 0; first < poles.size(); first += round) {
        progress::expect(ns * to_double(first), ns * to_double(poles.size() - first));
        const size_t count = std::min(round, poles.size() - first);
        std::vector<Complex> own;
        for (size_t at = ranks.rank(); at < count; at += ranks.size()) {
            own.push_back(poles[first + at]);
        }
        std::vector<Complex> lists(own.size() * length);
        invert(own, [&](size_t at, std::span<const Complex> inverse, double error) {
            *std::ranges::copy(shares_of(inverse, rows), &lists[at * length]).out = growth * error;
        });
        const matrix::Mail<Complex> all = ranks.from_each(std::move(lists));
        for (size_t at = 0; at < count; ++at) {
            const std::span list =
                std::span(all[at % ranks.size()]).subspan(at / ranks.size() * length, length);
            take(first + at, list.first(rows.size()), list.back().real());
            progress::step_ended({"poles", first + at + 1});
        }
    }
}

} // namespace peano::linalg
