#include "study/report/claims.hpp"

#include "core/base/lists.hpp"
#include "study/measure/ratios.hpp"
#include "study/report/onset.hpp"

namespace peano::report {
namespace {

using experiment::Claim;
using experiment::RatioPoint;
using experiment::Verdict;
namespace criteria = experiment::criteria;

using Points = std::vector<RatioPoint>;

double value_of(const RatioPoint& point) {
    return point.ratio.value;
}

std::vector<size_t> sizes_of(const Points& points) {
    return distinct(points, &RatioPoint::block_size);
}

/// The ratios of one claim, sorted by their side of its threshold.
struct Evidence {
    Points holding, failing;

    [[nodiscard]] Points all() const {
        Points both = holding;
        both.insert(both.end(), failing.begin(), failing.end());
        return both;
    }
};

/// Places the claim's ratios on either side of `threshold`. A wide interval that reaches across is
/// on neither side, nor is a rate that call overhead sets. Empty if there is too little to judge.
std::optional<Evidence> weigh(Claim& claim, const Sweep& sweep, double threshold, bool holds_above,
                              std::string_view needs) {
    Points points = claim.ratios;
    const std::vector<size_t> overhead = sweep.front().overhead_sizes();
    if (std::erase_if(points, [&](const RatioPoint& point) {
            return contains(overhead, point.block_size);
        }) > claim.ratios.size() / 2) {
        claim.finding = "The overhead of calling bli_dgemm would decide it, not the memory.";
        return std::nullopt;
    }
    const auto unclear = [&](const RatioPoint& point) {
        constexpr double wide = 0.1; // two cases on the edge of being unstable
        return point.ratio.spread() > wide && point.ratio.low < threshold &&
               threshold < point.ratio.high;
    };
    claim.unclear_at = sizes_of(filtered(points, unclear));
    std::erase_if(points, unclear);
    if (points.empty() || 2 * points.size() < claim.ratios.size()) {
        claim.finding = claim.ratios.empty() ? fmt::format("It needs {}.", needs)
                                             : "The timings are too noisy to tell.";
        return std::nullopt;
    }
    Evidence evidence;
    for (const RatioPoint& point : points) {
        const bool holds =
            holds_above ? value_of(point) >= threshold : value_of(point) <= threshold;
        (holds ? evidence.holding : evidence.failing).push_back(point);
    }
    claim.fails_at = sizes_of(evidence.failing);
    claim.holds_at = filtered(sizes_of(evidence.holding),
                              [&](size_t b) { return !contains(claim.fails_at, b); });
    return evidence;
}

void set_measured(Claim& claim, const Estimate& ratio) {
    claim.measured = ratio.value;
    claim.measured_low = ratio.low;
    claim.measured_high = ratio.high;
}

/// "b = 8", or "b = 8 and 12% fill".
std::string place_of(const RatioPoint& point, const Sweep& sweep) {
    const bool sparse = sweep.front().variant.matrix.sparse();
    return fmt::format("b = {}{}", point.block_size,
                       sparse ? fmt::format(" and {} fill", percent(point.fill)) : "");
}

/// "82% (80% to 85%)".
std::string as_share(const Estimate& ratio) {
    return fmt::format("{} ({}{} to {})", percent(ratio.value), ratio.is_range ? "range " : "",
                       percent(ratio.low), percent(ratio.high));
}

std::string count_of_points(const Evidence& evidence) {
    return fmt::format("{} of {} pairs of block size and fill", evidence.holding.size(),
                       evidence.all().size());
}

std::string both_sides(const Claim& claim, const Evidence& evidence, const Sweep& sweep) {
    if (sweep.size() > 1) {
        return count_of_points(evidence);
    }
    const auto where = [&](const auto& sizes) {
        return describe_sizes(sizes, block_sizes_of(sweep));
    };
    return where(claim.holds_at) + (claim.fails_at.empty() || claim.holds_at.empty()
                                        ? ""
                                        : ", but not at " + where(claim.fails_at));
}

/// "It reaches 75% at b = 4", or `never` if it holds nowhere.
std::string where_it_holds(const Claim& claim, const Evidence& evidence, const Sweep& sweep,
                           const std::string& somewhere, const std::string& never) {
    return evidence.holding.empty()
               ? never
               : fmt::format("{} at {}", somewhere, both_sides(claim, evidence, sweep));
}

Claim open_claim(size_t id, std::string statement, std::string measure) {
    return {id, std::move(statement), Verdict::not_tested, std::move(measure), {}, {}, {}, {}, {}};
}

Claim order_pays(const Sweep& sweep) {
    const auto speedups = [&](Locality ordered) {
        return filtered(ratios_in(sweep, ordered, Locality::none), [](const RatioPoint& point) {
            return point.block_size <= criteria::small_block;
        });
    };
    const Locality ordered = ordered_locality(sweep);
    const double large = criteria::order_pays.threshold;
    Claim claim = open_claim(
        1, "Order gives a speedup of up to four times at small block sizes",
        fmt::format("largest {} / none at b <= {}", name(ordered), criteria::small_block));
    claim.ratios = speedups(ordered);
    const auto evidence = weigh(claim, sweep, large, true,
                                fmt::format("none, and peano or temporal, at a block size up to {}",
                                            criteria::small_block));
    if (!evidence) {
        return claim;
    }
    const RatioPoint best = std::ranges::max(evidence->all(), {}, value_of);
    set_measured(claim, best.ratio);
    claim.verdict = value_of(best) >= large                               ? Verdict::holds
                    : value_of(best) >= criteria::order_matters.threshold ? Verdict::holds_in_part
                                                                          : Verdict::does_not_hold;
    const bool everywhere =
        claim.holds_at.size() > 1 && claim.holds_at.size() == claim.ratios.size();
    const std::string where = sweep.size() > 1 ? count_of_points(*evidence)
                              : everywhere
                                  ? fmt::format("every size up to {}", claim.holds_at.back())
                                  : describe_sizes(claim.holds_at, {});
    claim.finding = fmt::format("The rate of {} is up to {} times that of none, at {}{}. {}.",
                                name(ordered), with_interval(best.ratio), place_of(best, sweep),
                                best.ratio.surely_above(4) ? ", more than the paper saw" : "",
                                evidence->holding.empty()
                                    ? fmt::format("It never reaches {} times", large)
                                    : fmt::format("It is at least {} times at {}", large, where));
    if (const Points alone = speedups(Locality::temporal);
        ordered == Locality::peano && !alone.empty()) {
        claim.finding += fmt::format(" Order alone, on scattered blocks, gives up to {} times.",
                                     with_interval(std::ranges::max(alone, {}, value_of).ratio));
    }
    return claim;
}

/// A claim that one locality reaches some share of the rate of another.
Claim comes_close(Claim claim, const Sweep& sweep, const experiment::Criterion& criterion) {
    const auto [slower, faster, threshold] = criterion;
    claim.measure = fmt::format("lowest {} / {}", name(slower), name(faster));
    claim.ratios = ratios_in(sweep, slower, faster);
    const auto evidence =
        weigh(claim, sweep, threshold, true, fmt::format("{} and {}", name(slower), name(faster)));
    if (!evidence) {
        return claim;
    }
    const RatioPoint worst = std::ranges::min(evidence->all(), {}, value_of);
    set_measured(claim, worst.ratio);
    claim.verdict = evidence->failing.empty()   ? Verdict::holds
                    : evidence->holding.empty() ? Verdict::does_not_hold
                                                : Verdict::holds_in_part;
    claim.finding =
        fmt::format("The rate of {} is {} of that of {} at worst, at {}. {}.", name(slower),
                    as_share(worst.ratio), name(faster), place_of(worst, sweep),
                    where_it_holds(claim, *evidence, sweep, "It reaches " + percent(threshold),
                                   "It never reaches " + percent(threshold)));
    return claim;
}

Claim storage_is_irrelevant(const Sweep& sweep) {
    Claim claim = comes_close(
        open_claim(
            3, "Temporal locality alone is nearly as good, so contiguous storage does not matter",
            ""),
        sweep, criteria::storage_is_free);
    if (!claim.fails_at.empty()) {
        claim.finding += claim.verdict == Verdict::does_not_hold
                             ? " Contiguous storage does matter here."
                             : " Where it does not, contiguous storage does matter.";
    }
    return claim;
}

/// The claim is only as good as the gemm, so this says how far that is from the machine's best.
std::string quality_of_gemm(const Sweep& sweep) {
    const std::vector<Result> cases = pooled({sweep}).front().cases;
    const auto dense = std::ranges::find_if(
        cases, [](const Result& r) { return r.what.dense() && r.verified && r.peak_gflops; });
    if (dense == cases.end()) {
        return "";
    }
    const double with_zeros = dense->what.full_flops() / dense->what.flops();
    const Estimate share =
        experiment::scaled(dense->gflops, with_zeros / dense->peak_gflops.value());
    if (share.value >= 1) {
        return ""; // Only a debug build, whose own loops are slow, finds a peak below BLIS's rate.
    }
    return fmt::format(
        " {} gemm runs at {} GFLOP/s. That is {} of this machine's peak for multiply-adds, "
        "so no library's could be more than {:.2f} times as fast.",
        dense->what.sparse() ? "Counting the zeros that it multiplies, the" : "The",
        known_digits(experiment::scaled(dense->gflops, with_zeros)), as_share(share),
        1 / share.value);
}

/// At each block size and fill, the fastest of the paper's blocked localities over dense. Perfect
/// locality is left out: it multiplies three blocks, not matrices.
Points best_over_dense(const Sweep& sweep) {
    Points best;
    for (const Locality blocked : {Locality::peano, Locality::temporal, Locality::none}) {
        for (const RatioPoint& point : ratios_in(sweep, blocked, Locality::dense)) {
            const auto same = std::ranges::find_if(best, [&](const RatioPoint& known) {
                return known.block_size == point.block_size && known.fill == point.fill;
            });
            if (same == best.end()) {
                best.push_back(point);
            } else if (value_of(point) > value_of(*same)) {
                *same = point;
            }
        }
    }
    return best;
}

Claim dense_is_the_limit(const Sweep& sweep) {
    Claim claim = open_claim(4, "Dense gemm is the upper limit", "largest blocked / dense");
    claim.ratios = best_over_dense(sweep);
    const double threshold = criteria::above_dense.threshold;
    const auto evidence =
        weigh(claim, sweep, threshold, false, "dense, and peano, temporal or none");
    if (evidence) {
        const RatioPoint best = std::ranges::max(evidence->all(), {}, value_of);
        set_measured(claim, best.ratio);
        claim.verdict = evidence->failing.empty() ? Verdict::holds
                        : evidence->failing.size() < evidence->holding.size()
                            ? Verdict::holds_in_part
                            : Verdict::does_not_hold;
        claim.finding =
            fmt::format("The fastest of the paper's blocked localities (peano, temporal and none) "
                        "has {} times the dense rate, at {}. {}.",
                        with_interval(best.ratio), place_of(best, sweep),
                        where_it_holds(claim, *evidence, sweep,
                                       fmt::format("It is at most {} faster than dense",
                                                   percent(threshold - 1)),
                                       fmt::format("It is always more than {} faster than dense",
                                                   percent(threshold - 1))));
    }
    claim.finding += quality_of_gemm(sweep);
    return claim;
}

/// A claim that from some fill on, one locality has `threshold` times the rate of another.
Claim starts_at_a_fill(Claim claim, const Sweep& sweep, const experiment::Criterion& criterion) {
    const auto [top, bottom, threshold] = criterion;
    claim.measure =
        fmt::format("lowest fill from which {} / {} >= {}", name(top), name(bottom), threshold);
    claim.ratios = ratios_in(sweep, top, bottom);
    std::vector<std::string> answers;
    for (const size_t b : sizes_of(claim.ratios)) {
        const Points points =
            filtered(claim.ratios, [&](const RatioPoint& p) { return p.block_size == b; });
        if (points.size() < 2 || contains(sweep.front().overhead_sizes(), b)) {
            continue;
        }
        const Onset onset = onset_of(points, threshold);
        (!onset.certain ? claim.unclear_at
         : onset.fill   ? claim.holds_at
                        : claim.fails_at)
            .push_back(b);
        if (onset.certain && onset.fill && onset.fill->value < claim.measured.value_or(2)) {
            set_measured(claim, *onset.fill);
        }
        answers.push_back(fmt::format("for b = {} {}", b, onset.in_words));
    }
    if (answers.empty()) {
        claim.finding = fmt::format("It needs {} and {}, at two or more values of neighbours.",
                                    name(top), name(bottom));
        return claim;
    }
    claim.verdict = claim.holds_at.empty() && claim.fails_at.empty() ? Verdict::not_tested
                    : claim.fails_at.empty()                         ? Verdict::holds
                    : claim.holds_at.empty()                         ? Verdict::does_not_hold
                                                                     : Verdict::holds_in_part;
    claim.finding = fmt::format("The rate of {} is at least {}that of {}: {}.", name(top),
                                threshold == 1 ? "" : fmt::format("{} times ", threshold),
                                name(bottom), join(answers, "; "));
    return claim;
}

std::vector<Claim> claims_about(const Sweep& sweep) {
    std::vector<Claim> claims{
        order_pays(sweep),
        comes_close(open_claim(2, "Peano order comes close to perfect locality", ""), sweep,
                    criteria::close_to_perfect),
        storage_is_irrelevant(sweep), dense_is_the_limit(sweep)};
    const experiment::MatrixSource& matrix = sweep.front().variant.matrix;
    if (matrix.is_cloud()) {
        experiment::Criterion order_matters = criteria::order_matters;
        order_matters.top = ordered_locality(sweep);
        claims.push_back(starts_at_a_fill(open_claim(5, "Order matters from some fill on", ""),
                                          sweep, order_matters));
        claims.push_back(starts_at_a_fill(open_claim(6, "A dense gemm wins from some fill on", ""),
                                          sweep, criteria::dense_wins));
    }
    const std::vector<size_t> overhead = sweep.front().overhead_sizes();
    for (Claim& claim : claims) {
        claim.matrix = matrix.name;
        if (claim.measured && !claim.unclear_at.empty()) {
            claim.finding += fmt::format(" Noise hides the answer at {}{}.",
                                         sweep.size() > 1 ? "some fills of " : "",
                                         describe_sizes(claim.unclear_at, {}));
        }
        if (claim.measured && !overhead.empty()) {
            claim.finding +=
                fmt::format(" Call overhead hides it at {}.", describe_sizes(overhead, {}));
        }
    }
    return claims;
}

} // namespace

std::string cache_warning(const Sweep& sweep) {
    // A fixed size, because virtual machines misreport their caches.
    constexpr size_t cache_bytes = 64 * mib;
    size_t all = 0;
    size_t fitting = 0;
    for (const Group& group : sweep) {
        for (const size_t b : group.block_sizes()) {
            const experiment::Case& what = group.case_at(b);
            const double side = to_double(divide_up(what.matrix_size, b));
            const double most_in_c = what.sparse()
                                         ? std::min(side * side, to_double(what.sparse_products))
                                         : side * side;
            const double blocks = 2 * what.fill * side * side + most_in_c;
            ++all;
            if (blocks * to_double(b * b * sizeof(double)) < to_double(cache_bytes)) {
                ++fitting;
            }
        }
    }
    if (fitting == 0) {
        return "";
    }
    return fmt::format(
        "{} matrices take under {}, and so may fit in the cache. That hides the effect of order, "
        "so these verdicts need not hold for larger ones.",
        fitting == all ? "The"
                       : fmt::format("At {} of {} pairs of block size and fill, the", fitting, all),
        format_bytes(cache_bytes));
}

std::vector<Claim> judge_claims(const Results& results) {
    const std::vector<Group> groups = groups_of(results);
    std::vector<Claim> claims;
    for (const Sweep& sweep :
         groups.empty() ? std::vector<Sweep>(1, Sweep(1)) : judged_sweeps(groups)) {
        std::ranges::copy(claims_about(sweep), std::back_inserter(claims));
    }
    return claims;
}

} // namespace peano::report
