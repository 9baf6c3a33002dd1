#include "study/measure/results.hpp"

namespace peano::experiment {

// Older results have the wall time of one thread only as a median, so their repeats are scaled.
Result by_wall_clock(Result result) {
    if (result.what.variant.threads != 1 || !(result.cpu_seconds > 0 && result.wall_seconds > 0)) {
        return result;
    }
    const double share = result.cpu_seconds / result.wall_seconds;
    result.gflops = scaled(result.gflops, share);
    std::vector<double> seconds; // for a GFLOP
    for (Repeat& repeat : result.timings) {
        repeat.gflops = repeat.wall_gflops.value_or(repeat.gflops * share);
        seconds.push_back(1 / repeat.gflops);
    }
    if (!seconds.empty()) {
        result.gflops = Estimate{1, 1, 1} / median_of(seconds);
    }
    result.cpu_seconds = result.wall_seconds; // so that a second call changes nothing
    return result;
}

std::vector<const Result*> on_fewest_threads(const std::vector<Result>& cases) {
    const auto all_but_team = [](const Result& result) {
        const Variant& variant = result.what.variant;
        return std::tuple(result.what.locality, result.what.block_size, variant.requested_size,
                          variant.allocator, variant.kernel, variant.matrix.location(),
                          variant.neighbours, variant.grain);
    };
    const auto precedence = [](const Result* result) {
        return std::pair(result->what.variant.threads,
                         -static_cast<int>(result->what.variant.placement));
    };
    std::map<decltype(all_but_team(Result{})), const Result*> fewest;
    for (const Result& result : cases) {
        if (result.verified) {
            const Result*& known = fewest.try_emplace(all_but_team(result), &result).first->second;
            known = std::ranges::min(known, &result, {}, precedence);
        }
    }
    std::vector<const Result*> bases(cases.size());
    std::ranges::transform(cases, bases.begin(), [&](const Result& result) {
        return result.verified ? fewest.at(all_but_team(result)) : nullptr;
    });
    return bases;
}

void add_speedups(std::vector<Result>& cases) {
    const std::vector<const Result*> bases = on_fewest_threads(cases);
    std::multimap<size_t, const Result*> unordered; // by block size
    for (const Result& result : cases) {
        if (result.what.locality == Locality::none && result.verified) {
            unordered.emplace(result.what.block_size, &result);
        }
    }
    for (size_t at = 0; at < cases.size(); ++at) {
        Result& result = cases[at];
        if (bases[at] != nullptr && bases[at]->what.variant.threads == 1 &&
            result.wall_seconds > 0) {
            result.parallel_speedup = result.what.variant.threads == 1
                                          ? 1
                                          : bases[at]->wall_seconds / result.wall_seconds;
        }
        const auto [first, last] = unordered.equal_range(result.what.block_size);
        for (auto none = first; none != last; ++none) {
            if (result.verified && none->second->what.variant == result.what.variant) {
                result.speedup_percent =
                    100 * (result.gflops.value / none->second->gflops.value - 1);
            }
        }
    }
}

} // namespace peano::experiment
