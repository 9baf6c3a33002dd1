#include "study/measure/ratios.hpp"

#include "core/base/lists.hpp"

namespace peano::experiment {
namespace {

/// Half the width of an interval that needs no more rounds. Two runs with such intervals should
/// agree within 5%.
constexpr double settled_spread = 0.02;

std::vector<double> ratios_by_round(const Result& top, const Result& bottom) {
    std::vector<double> ratios;
    for (const Repeat& above : top.timings) {
        const auto below =
            std::ranges::lower_bound(bottom.timings, above.round, {}, &Repeat::round);
        if (below != bottom.timings.end() && below->round == above.round) {
            ratios.push_back(above.gflops / below->gflops);
        }
    }
    return ratios;
}

Estimate relative_rate(const Result& result) {
    std::vector<double> rates(result.timings.size());
    std::ranges::transform(result.timings, rates.begin(), [](const Repeat& repeat) {
        return repeat.gflops / repeat.reference_gflops;
    });
    return median_of(rates);
}

double doubt_about(const Estimate& ratio, double threshold) {
    if (!ratio.is_range && ratio.spread() <= settled_spread) {
        return 0;
    }
    const bool undecided = ratio.low < threshold && threshold < ratio.high;
    return std::min(1.0, ratio.spread()) + (undecided ? 1 : 0);
}

bool is_judged_by(const Criterion& criterion, const Case& top, const Case& bottom) {
    return top.locality == criterion.top && bottom.locality == criterion.bottom &&
           (top.block_size == bottom.block_size || bottom.block_size == 0) &&
           (top.dense() || bottom.dense() ? top.variant.of_dense() == bottom.variant.of_dense()
                                          : top.variant == bottom.variant);
}

/// Those that some verdict applies to this case's rate.
std::vector<Criterion> criteria_for(const Case& what) {
    using namespace criteria;
    std::vector<Criterion> all{close_to_perfect, storage_is_free, above_dense};
    if (what.block_size <= small_block) {
        all.push_back(order_pays);
    }
    if (what.variant.matrix.is_cloud()) {
        all.insert(all.end(), {order_matters, dense_wins});
    }
    return filtered(all,
                    [&](const Criterion& criterion) { return criterion.top == what.locality; });
}

} // namespace

Estimate rate_ratio(const Result& top, const Result& bottom) {
    const Estimate of_medians = top.gflops / bottom.gflops;
    if (top.timings.empty() || bottom.timings.empty()) {
        return of_medians;
    }
    const std::vector<double> ratios = ratios_by_round(top, bottom);
    if (ratios.empty()) {
        return relative_rate(top) / relative_rate(bottom);
    }
    Estimate ratio = median_of(ratios);
    if (ratio.is_range) {
        ratio.low = std::min(ratio.low, of_medians.low);
        ratio.high = std::max(ratio.high, of_medians.high);
    }
    return ratio;
}

std::vector<double> doubts_about(const std::vector<Result>& cases) {
    std::vector<double> doubts(cases.size());
    for (size_t top = 0; top < cases.size(); ++top) {
        for (const Criterion& criterion : criteria_for(cases[top].what)) {
            const auto partner = std::ranges::find_if(cases, [&](const Result& other) {
                return is_judged_by(criterion, cases[top].what, other.what);
            });
            if (partner != cases.end()) {
                const double doubt =
                    doubt_about(rate_ratio(cases[top], *partner), criterion.threshold);
                for (const size_t index : {top, static_cast<size_t>(partner - cases.begin())}) {
                    doubts[index] = std::max(doubts[index], doubt);
                }
            }
        }
    }
    return doubts;
}

} // namespace peano::experiment
