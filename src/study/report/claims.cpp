#include "study/report/claims.hpp"

#include "study/measure/ratios.hpp"

#include <cmath>

namespace peano::report {
namespace {

using experiment::Claim;
using experiment::Verdict;
namespace criteria = experiment::criteria;

using Points = std::vector<RatioPoint>;

double value_of(const RatioPoint& point) {
    return point.ratio.value;
}

constexpr const char* too_few = "There are too few repeats to tell.";

bool is_range(const RatioPoint& point) {
    return point.ratio.is_range;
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
/// on neither side, nor is a range, or a rate that call overhead sets. Empty if there is too little
/// to judge.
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
    const size_t ranges = std::erase_if(points, is_range);
    claim.unclear_at = sizes_of(filtered(points, unclear));
    const size_t noisy = std::erase_if(points, unclear);
    if (points.empty() || 2 * points.size() < claim.ratios.size()) {
        claim.finding = claim.ratios.empty() ? fmt::format("It needs {}.", needs)
                        : ranges > noisy     ? too_few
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

/// "b = 4, but not at b = 8", or a count of the pairs of block size and fill.
std::string where_it_holds(const Claim& claim, const Evidence& evidence, const Sweep& sweep) {
    const auto sizes = mapped(evidence.holding, std::mem_fn(&RatioPoint::block_size));
    return describe_places(sizes, evidence.all().size(), sweep) +
           (sweep.size() > 1 || claim.fails_at.empty()
                ? ""
                : ", but not at " + describe_sizes(claim.fails_at, {}));
}

Claim order_pays(const Sweep& sweep) {
    const auto speedups = [&](Locality ordered) {
        return filtered(ratios_in(sweep, ordered, Locality::none), [](const RatioPoint& point) {
            return point.block_size <= criteria::small_block;
        });
    };
    const Locality ordered = ordered_locality(sweep);
    const double large = criteria::order_pays.threshold;
    Claim claim{1, "Order gives a speedup of up to four times at small block sizes"};
    claim.measure =
        fmt::format("largest {} / none at b <= {}", name(ordered), criteria::small_block);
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
    const std::string where = everywhere ? fmt::format("every size up to {}", claim.holds_at.back())
                                         : where_it_holds(claim, *evidence, sweep);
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
    claim.finding = fmt::format(
        "The rate of {} is {} of that of {} at worst, at {}. {}.", name(slower),
        with_interval(worst.ratio, percent), name(faster), place_of(worst, sweep),
        evidence->holding.empty() ? "It never reaches " + percent(threshold)
                                  : fmt::format("It reaches {} at {}", percent(threshold),
                                                where_it_holds(claim, *evidence, sweep)));
    return claim;
}

Claim storage_is_irrelevant(const Sweep& sweep) {
    Claim claim = comes_close(
        Claim{3,
              "Temporal locality alone is nearly as good, so contiguous storage does not matter"},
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
    const std::vector<Result> cases = cases_of(sweep);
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
        known_digits(experiment::scaled(dense->gflops, with_zeros)), with_interval(share, percent),
        1 / share.value);
}

/// At each block size and fill, the fastest of the paper's blocked localities over dense. Perfect
/// locality is left out: it multiplies three blocks, not matrices.
Points best_over_dense(const Sweep& sweep) {
    Points all;
    for (const Locality blocked : {Locality::peano, Locality::temporal, Locality::none}) {
        std::ranges::copy(ratios_in(sweep, blocked, Locality::dense), std::back_inserter(all));
    }
    return mapped(grouped(all, [](const RatioPoint& p) { return std::pair(p.block_size, p.fill); }),
                  [](const Points& alike) { return std::ranges::max(alike, {}, value_of); });
}

Claim dense_is_the_limit(const Sweep& sweep) {
    Claim claim{4, "Dense gemm is the upper limit"};
    claim.measure = "largest blocked / dense";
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
        claim.finding = fmt::format(
            "The fastest of the paper's blocked localities (peano, temporal and none) "
            "has {} times the dense rate, at {}. {}.",
            with_interval(best.ratio), place_of(best, sweep),
            evidence->holding.empty()
                ? fmt::format("It is always more than {} faster than dense", percent(threshold - 1))
                : fmt::format("It is at most {} faster than dense at {}", percent(threshold - 1),
                              where_it_holds(claim, *evidence, sweep)));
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
        const Points points = filtered(
            claim.ratios, [&](const RatioPoint& p) { return p.block_size == b && !is_range(p); });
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
        claim.finding =
            std::ranges::any_of(claim.ratios, is_range)
                ? too_few
                : fmt::format("It needs {} and {}, at two or more values of neighbours.", name(top),
                              name(bottom));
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
    std::vector<Claim> claims{order_pays(sweep),
                              comes_close(Claim{2, "Peano order comes close to perfect locality"},
                                          sweep, criteria::close_to_perfect),
                              storage_is_irrelevant(sweep), dense_is_the_limit(sweep)};
    const experiment::MatrixSource& matrix = sweep.front().variant.matrix;
    if (matrix.is_cloud()) {
        experiment::Criterion order_matters = criteria::order_matters;
        order_matters.top = ordered_locality(sweep);
        claims.push_back(
            starts_at_a_fill(Claim{5, "Order matters from some fill on"}, sweep, order_matters));
        claims.push_back(starts_at_a_fill(Claim{6, "A dense gemm wins from some fill on"}, sweep,
                                          criteria::dense_wins));
    }
    const std::vector<size_t> overhead = sweep.front().overhead_sizes();
    for (Claim& claim : claims) {
        claim.matrix = matrix.name;
        const auto note = [&](std::string_view cause, const std::vector<size_t>& sizes,
                              bool all_fills) {
            if (claim.verdict != Verdict::not_tested && !sizes.empty()) {
                claim.finding +=
                    fmt::format(" {} at {}{}.", cause, all_fills ? "" : "some fills of ",
                                describe_sizes(sizes, {}));
            }
        };
        const std::vector<size_t> with_ranges = sizes_of(filtered(claim.ratios, is_range));
        note("Noise hides the answer", claim.unclear_at, sweep.size() == 1);
        note("There are too few repeats to tell", with_ranges, sweep.size() == 1);
        note("Call overhead hides it", overhead, true);
        for (const size_t b : with_ranges) {
            add_once(claim.unclear_at, b);
        }
    }
    return claims;
}

/// A warning for the verdicts if the matrices are small enough to stay in cache, and else empty.
std::string cache_warning(const Sweep& sweep) {
    // A fixed size, because virtual machines misreport their caches.
    constexpr size_t cache_bytes = 64 * mib;
    size_t all = 0;
    size_t fitting = 0;
    for (const Group& group : sweep) {
        for (const size_t b : block_sizes_of(group.cases)) {
            const Case& what = group.case_at(b);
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

} // namespace

Onset onset_of(const std::vector<RatioPoint>& points, double threshold) {
    // The first point from which this end of every interval is at or above the threshold.
    const auto first_above = [&](double Estimate::*end) {
        size_t first = points.size();
        while (first != 0 && points[first - 1].ratio.*end >= threshold) {
            --first;
        }
        return first;
    };
    const size_t perhaps = first_above(&Estimate::high);
    const size_t probably = first_above(&Estimate::value);
    const size_t surely = first_above(&Estimate::low);
    const bool certain = surely != points.size() || perhaps == points.size();

    if (probably == points.size()) {
        const auto above =
            filtered(points, [&](const RatioPoint& p) { return p.ratio.value >= threshold; });
        const std::string highest = percent(points.back().fill);
        return {std::nullopt, certain,
                above.empty()
                    ? "at no fill up to " + highest
                    : fmt::format(
                          "at {}, but not at {}",
                          join(distinct(above, [](const RatioPoint& p) { return percent(p.fill); }),
                               " and "),
                          highest)};
    }
    Estimate fill{points.front().fill, perhaps == 0 ? 0 : points[perhaps - 1].fill,
                  surely == points.size() ? 1 : points[surely].fill};
    if (probably != 0) {
        // Rates go as powers of the fill, so the line between two points is drawn on logarithmic
        // axes.
        const RatioPoint& below = points[probably - 1];
        const RatioPoint& above = points[probably];
        const double way = std::log(threshold / below.ratio.value) /
                           std::log(above.ratio.value / below.ratio.value);
        fill.value = below.fill * std::pow(above.fill / below.fill, way);
    }
    return {fill, certain,
            surely == 0 ? fmt::format("already at the lowest fill, {}", percent(fill.value))
                        : fmt::format("from about {} fill ({} to {})", percent(fill.value),
                                      percent(fill.low), percent(fill.high))};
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

void add_claims(Page& page, const Results& results, const std::vector<Group>& groups) {
    constexpr std::array tones{Tone::good, Tone::doubtful, Tone::bad, Tone::neutral};
    constexpr size_t first_about_fill = 5;
    page.heading("The paper's claims");
    page.paragraph(
        "Bock et al. (2008) found that the order of the block products decides the speed of a "
        "blocked matrix multiplication, and that contiguous storage hardly matters.");
    for (const Sweep& sweep : judged_sweeps(groups)) {
        const experiment::MatrixSource& matrix = sweep.front().variant.matrix;
        page.paragraph(fmt::format(
            "{} on this machine, for {}:",
            matrix.sparse() ? "Whether their claims carry over to a sparse matrix" : "Their claims",
            facets_of(sweep)));
        page.paragraph(cache_warning(sweep));
        for (const Claim& claim :
             filtered(results.claims, [&](const Claim& c) { return c.matrix == matrix.name; })) {
            if (claim.id == first_about_fill) {
                page.paragraph("Further claims about the fill, which the paper does not make:");
            }
            page.verdict(fmt::format("{}. {}", claim.id, claim.statement), name(claim.verdict),
                         tones.at(static_cast<size_t>(claim.verdict)), claim.finding);
        }
    }
}

} // namespace peano::report
