#include "linalg/poles.hpp"

#include "core/base/progress.hpp"

namespace peano::linalg {

Poles::Poles(Resolvent& resolvent)
    : resolvent_(&resolvent), context_(resolvent.context_), analysis_(&resolvent.analysis()),
      sides_(resolvent.pencil_.sides), lanes_(resolvent.prepare_lanes()),
      own_(stretch(context_->ranks().rank())) {}

matrix::Range Poles::stretch(size_t rank) const {
    const size_t ranks = context_->ranks().size();
    const size_t first = analysis_->elements.size() * rank / ranks;
    return {first, analysis_->elements.size() * (rank + 1) / ranks - first};
}

// A sum of a million terms must keep twelve digits, so each few are added up first.
PoleTraces Poles::traces_of(const factor::Factor& factor, const Complex* inverse) const {
    constexpr size_t few = 256;
    const factor::Analysis& a = *analysis_;
    const std::vector<Complex>& s = resolvent_->pencil_.s;
    const Complex* const mirrored = inverse + (sides_ - 1) * a.elements.size();
    PoleTraces all{0, -resolvent_->log_determinant_};
    for (size_t first = 0; first < a.size(); first += few) {
        PoleTraces part;
        for (size_t col = first; col < std::min(first + few, a.size()); ++col) {
            size_t at = a.column_starts[col];
            Complex sum = s[at].real() * inverse[at];
            while (!resolvent_->is_orthogonal() && ++at < a.column_starts[col + 1]) {
                sum += times(conj(s[at]), inverse[at]) + times(s[at], mirrored[at]);
            }
            const Complex pivot = factor.pivots()[col];
            const double weight = (*resolvent_->weights_)[col];
            part.resolvent += weight * sum;
            part.logarithm += weight * Complex(std::log(modulus(pivot)),
                                               -std::atan2(std::abs(pivot.imag()), pivot.real()));
        }
        all = {all.resolvent + part.resolvent, all.logarithm + part.logarithm};
    }
    return all;
}

/// This rank has made the `own` ones of `count` inverses, which the ranks took in turn.
void Poles::keep(std::vector<Inverse> own, size_t count) {
    matrix::Ranks& ranks = context_->ranks();
    if (!ranks.several()) {
        std::ranges::move(own, std::back_inserter(inverses_));
        return;
    }
    matrix::Mail<Complex> mail(ranks.size());
    for (size_t to = 0; to < ranks.size(); ++to) {
        for (size_t part = 0; part < own.size() * sides_; ++part) {
            const Complex* const side =
                &own[part / sides_][part % sides_ * analysis_->elements.size()];
            mail[to].insert(mail[to].end(), side + stretch(to).begin, side + stretch(to).end());
        }
    }
    own.clear();
    mail = ranks.exchange(std::move(mail));
    const size_t length = sides_ * own_.size;
    for (size_t pole = 0; pole < count; ++pole) {
        inverses_.push_back(context_->array<Complex>(length));
        std::copy_n(mail[pole % ranks.size()].data() + pole / ranks.size() * length, length,
                    inverses_.back().data());
    }
}

void Poles::add_together(std::span<const Complex> some) {
    matrix::Ranks& ranks = context_->ranks();
    resolvent_->factor_.reset();
    std::vector<factor::Factor> factors;
    std::vector<Inverse> own;
    for (size_t at = ranks.rank(); at < some.size(); at += ranks.size()) {
        own.push_back(context_->array<Complex>(sides_ * analysis_->elements.size()));
        const double height = some[at].imag();
        factors.emplace_back(*context_, resolvent_->pencil_, 1 / height, -some[at] / height,
                             own.back().data());
    }
    std::vector<PoleTraces> traces(own.size());
    factor::Factor::make(factors, lanes_,
                         [&](size_t at) { traces[at] = traces_of(factors[at], own[at].data()); });
    const matrix::Mail<PoleTraces> all = ranks.from_each(std::move(traces));
    for (size_t at = 0; at < some.size(); ++at) {
        places_.push_back(some[at]);
        traces_.push_back(all[at % ranks.size()][at / ranks.size()]);
    }
    keep(std::move(own), some.size());
}

void Poles::add(std::span<const Complex> more, double error, double trace) {
    const double n = to_double(analysis_->size());
    const double fill = std::min(1.0, 2 * to_double(analysis_->panel_elements) / (n * n));
    while (!more.empty()) {
        progress::tick();
        // With one lane, nothing is lost by reporting each pole as it ends.
        const size_t count =
            std::min(more.size(), lanes_ == 1 ? context_->ranks().size() : more.size());
        add_together(more.first(count));
        more = more.subspan(count);
        for (size_t pole = places_.size() - count; pole < places_.size(); ++pole) {
            progress::step_ended({"poles", pole + 1, error, trace, fill});
        }
    }
}

double Poles::sum_ns(std::span<const Complex> weights) const {
    return machine::element_ns * to_double(4 * own_.size * weights.size());
}

/// `at` counts from the start of our stretch.
Complex Poles::element_of_sum(std::span<const Complex> weights, size_t at) const {
    Complex sum = 0;
    for (size_t pole = 0; pole < weights.size(); ++pole) {
        sum += times(weights[pole], inverses_[pole][at]) +
               conj(times(weights[pole], inverses_[pole][(sides_ - 1) * own_.size + at]));
    }
    return 0.5 * sum;
}

Poles::Diagonal Poles::diagonal_of_sum(std::span<const Complex> weights) const {
    const std::vector<matrix::Range> ranges = context_->cut(analysis_->size(), sum_ns(weights));
    std::vector<std::array<double, 2>> found(ranges.size());
    context_->run(ranges, sum_ns(weights), [&](size_t task, size_t /*worker*/) {
        std::array<double, 2> most{};
        for (const size_t at :
             std::span(analysis_->column_starts).subspan(ranges[task].begin, ranges[task].size)) {
            if (at >= own_.begin && at < own_.end()) {
                const double value = std::abs(element_of_sum(weights, at - own_.begin).real());
                most = {std::max(most[0], value),
                        std::max(most[1], value * resolvent_->pencil_.s[at].real())};
            }
        }
        found[task] = most;
    });
    std::array<double, 2> largest{};
    for (const auto& [plain, normalised] : found) {
        largest = {std::max(largest[0], plain), std::max(largest[1], normalised)};
    }
    context_->ranks().keep_largest(largest);
    return {largest[0], largest[1]};
}

std::vector<Output> Poles::sum(std::span<const Complex> weights) const {
    std::vector<Complex> lower(own_.size);
    context_->for_each(own_.size, sum_ns(weights),
                       [&](size_t at) { lower[at] = element_of_sum(weights, at); });
    return resolvent_->on_pattern(context_->ranks().joined(std::move(lower)));
}

} // namespace peano::linalg
