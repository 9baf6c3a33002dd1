#include "study/report/claims.hpp"

#include "core/base/lists.hpp"
#include "core/plot/table.hpp"

namespace peano::report {
namespace {

using experiment::Claim;
using experiment::Verdict;

// The thresholds. docs/method.md states them for users.
constexpr size_t small_block = 16;
constexpr double large_speedup = 3;
constexpr double some_speedup = 1.5;
constexpr double close_to_perfect = 0.75;
constexpr double nearly_as_good = 0.85;
constexpr double above_dense = 1.05;

struct Point {
    size_t block_size;
    Estimate ratio;
};

using Points = std::vector<Point>;

double value_of(const Point& point) {
    return point.ratio.value;
}

/// `ratio_at(b)` is empty where the cases are missing.
template <class RatioAt>
Points collect(const Group& group, RatioAt ratio_at) {
    Points points;
    for (const size_t b : group.block_sizes()) {
        if (const std::optional<Estimate> ratio = ratio_at(b)) {
            points.push_back({b, *ratio});
        }
    }
    return points;
}

/// Sorts the block sizes by their side of `threshold`, and keeps the points that it could place: a
/// wide interval that reaches across is on neither side, nor is a rate that call overhead sets.
/// False if there is too little to judge.
bool weigh(Claim& claim, const Group& group, Points& points, double threshold, bool holds_above,
           std::string_view needs) {
    const size_t measured = points.size();
    const std::vector<size_t> overhead = group.overhead_sizes();
    if (std::erase_if(points, [&](const Point& point) {
            return contains(overhead, point.block_size);
        }) > measured / 2) {
        claim.finding = "The overhead of calling bli_dgemm would decide it, not the memory.";
        return false;
    }
    const auto unclear = [&](const Point& point) {
        constexpr double wide = 0.1; // two cases on the edge of being unstable
        return point.ratio.spread() > wide && point.ratio.low < threshold &&
               threshold < point.ratio.high;
    };
    claim.unclear_at = distinct(filtered(points, unclear), &Point::block_size);
    std::erase_if(points, unclear);
    if (measured == 0 || 2 * points.size() < measured) {
        claim.finding = measured == 0 ? fmt::format("It needs {}.", needs)
                                      : "The timings are too noisy to tell.";
        return false;
    }
    for (const Point& point : points) {
        const bool holds =
            holds_above ? value_of(point) >= threshold : value_of(point) <= threshold;
        (holds ? claim.holds_at : claim.fails_at).push_back(point.block_size);
    }
    return true;
}

std::string both_sides(const Claim& claim, const Group& group) {
    const auto where = [&](const auto& sizes) {
        return describe_sizes(sizes, group.block_sizes());
    };
    return where(claim.holds_at) + (claim.fails_at.empty() || claim.holds_at.empty()
                                        ? ""
                                        : ", but not at " + where(claim.fails_at));
}

Claim open_claim(size_t id, std::string statement, std::string measure) {
    return {id, std::move(statement), Verdict::not_tested, std::move(measure), {}, {}, {}, {}, {}};
}

Claim order_pays(const Group& group) {
    const auto speedups = [&](Locality ordered) {
        return collect(group, [&](size_t b) {
            return b <= small_block ? group.ratio(ordered, Locality::none, b) : std::nullopt;
        });
    };
    const Locality ordered =
        speedups(Locality::peano).empty() ? Locality::temporal : Locality::peano;
    Claim claim =
        open_claim(1, "Order gives a speedup of up to four times at small block sizes",
                   fmt::format("largest {} / none at b <= {}", name(ordered), small_block));
    Points points = speedups(ordered);
    if (!weigh(claim, group, points, large_speedup, true,
               fmt::format("none, and peano or temporal, at a block size up to {}", small_block))) {
        return claim;
    }
    const Point best = std::ranges::max(points, {}, value_of);
    claim.measured = value_of(best);
    claim.verdict = value_of(best) >= large_speedup  ? Verdict::holds
                    : value_of(best) >= some_speedup ? Verdict::holds_in_part
                                                     : Verdict::does_not_hold;
    claim.finding =
        fmt::format("The rate of {} is up to {} times that of none (b = {}){}. It is at "
                    "least {} times at {}.",
                    name(ordered), three_digits(value_of(best)), best.block_size,
                    best.ratio.low > 4 ? ", more than the paper saw" : "", large_speedup,
                    claim.holds_at.size() > 1 && claim.holds_at.size() == speedups(ordered).size()
                        ? fmt::format("every size up to {}", claim.holds_at.back())
                        : describe_sizes(claim.holds_at, {}));
    if (const Points alone = speedups(Locality::temporal);
        ordered == Locality::peano && !alone.empty()) {
        claim.finding += fmt::format(" Order alone, on scattered blocks, gives up to {} times.",
                                     three_digits(value_of(std::ranges::max(alone, {}, value_of))));
    }
    return claim;
}

/// A claim that `slower` reaches `threshold` of the rate of `faster`.
Claim comes_close(Claim claim, const Group& group, Locality slower, Locality faster,
                  double threshold) {
    claim.measure = fmt::format("lowest {} / {}", name(slower), name(faster));
    Points points = collect(group, [&](size_t b) { return group.ratio(slower, faster, b); });
    if (!weigh(claim, group, points, threshold, true,
               fmt::format("{} and {}", name(slower), name(faster)))) {
        return claim;
    }
    const auto [worst, best] = std::ranges::minmax(points, {}, value_of);
    claim.measured = value_of(worst);
    claim.verdict = claim.fails_at.empty()   ? Verdict::holds
                    : claim.holds_at.empty() ? Verdict::does_not_hold
                                             : Verdict::holds_in_part;
    claim.finding = fmt::format(
        "The rate of {} is {:.0f}% of that of {} at worst (b = {}). It reaches {:.0f}% at {}.",
        name(slower), 100 * value_of(worst), name(faster), worst.block_size, 100 * threshold,
        both_sides(claim, group));
    return claim;
}

Claim storage_is_irrelevant(const Group& group) {
    Claim claim = comes_close(
        open_claim(
            3, "Temporal locality alone is nearly as good, so contiguous storage does not matter",
            ""),
        group, Locality::temporal, Locality::peano, nearly_as_good);
    if (!claim.fails_at.empty()) {
        claim.finding += claim.holds_at.empty()
                             ? " Contiguous storage does matter here."
                             : " At those sizes, contiguous storage does matter.";
    }
    return claim;
}

// Perfect locality is left out: it multiplies three blocks, not matrices.
Claim dense_is_the_limit(const Group& group) {
    Claim claim = open_claim(4, "Dense gemm is the upper limit", "largest blocked / dense");
    Points points = collect(group, [&](size_t b) {
        std::optional<Estimate> best;
        for (const Locality blocked : {Locality::peano, Locality::temporal, Locality::none}) {
            const auto ratio = group.ratio(blocked, Locality::dense, b);
            best = ratio && (!best || ratio->value > best->value) ? ratio : best;
        }
        return best;
    });
    if (!weigh(claim, group, points, above_dense, false, "dense, and peano, temporal or none")) {
        return claim;
    }
    const Point best = std::ranges::max(points, {}, value_of);
    claim.measured = value_of(best);
    claim.verdict = claim.fails_at.empty()                          ? Verdict::holds
                    : claim.fails_at.size() < claim.holds_at.size() ? Verdict::holds_in_part
                                                                    : Verdict::does_not_hold;
    claim.finding = fmt::format("The fastest blocked multiplication has {:.0f}% of the dense rate "
                                "(b = {}). Blocks stay within {:.0f}% at {}.",
                                100 * value_of(best), best.block_size, 100 * above_dense,
                                both_sides(claim, group));
    return claim;
}

} // namespace

std::vector<Claim> judge_claims(const Results& results) {
    const std::vector<Group> groups = groups_of(results);
    const Group group = groups.empty() ? Group{} : papers_group(groups);
    std::vector<Claim> claims{
        order_pays(group),
        comes_close(open_claim(2, "Peano order comes close to perfect locality", ""), group,
                    Locality::peano, Locality::perfect, close_to_perfect),
        storage_is_irrelevant(group), dense_is_the_limit(group)};
    for (Claim& claim : claims) {
        if (claim.measured && !claim.unclear_at.empty()) {
            claim.finding +=
                fmt::format(" Noise hides the answer at {}.", describe_sizes(claim.unclear_at, {}));
        }
        if (claim.measured && !group.overhead_sizes().empty()) {
            claim.finding += fmt::format(" Call overhead hides it at {}.",
                                         describe_sizes(group.overhead_sizes(), {}));
        }
    }
    return claims;
}

} // namespace peano::report
