#include "study/report/advice.hpp"

#include "core/base/lists.hpp"
#include "study/measure/ratios.hpp"

namespace peano::report {
namespace {

/// One word for a POSIX shell, whatever it holds.
std::string shell_word(const std::string& text) {
    const bool plain = std::ranges::all_of(text, [](char letter) {
        return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
               (letter >= '0' && letter <= '9') || contains(std::string_view("/._-+"), letter);
    });
    return plain ? text : '\'' + join(split(text, '\''), "'\\''") + '\'';
}

/// The value of `multiply --order` that a locality stands for.
std::optional<Order> order_for(const Result& result) {
    switch (result.what.locality) {
    case Locality::peano:
    case Locality::temporal: return Order::peano;
    case Locality::rows: return Order::rows;
    case Locality::none: return Order::random;
    default: return std::nullopt;
    }
}

const Result& quickest(const std::vector<Result>& cases) {
    return *std::ranges::min_element(cases, {},
                                     [](const Result& r) { return seconds_of(r).value; });
}

/// How many times as long `other` takes as `best`.
Estimate slowdown(const Result& other, const Result& best) {
    return experiment::scaled(rate_ratio(best, other), other.what.flops() / best.what.flops());
}

std::string in_blocks(const Result& result) {
    return fmt::format("{} at b = {}", name(result.what.locality), result.what.block_size);
}

std::string alternatives(const Group& group, const std::vector<Result>& blocked,
                         const Result& best) {
    std::string text;
    auto level = filtered(blocked, [&](const Result& r) {
        return r.what != best.what && !slowdown(r, best).surely_above(1);
    });
    if (!level.empty()) {
        constexpr size_t most_named = 4;
        std::ranges::sort(level, {}, [](const Result& r) { return seconds_of(r).value; });
        const size_t named = std::min(level.size(), most_named);
        text += fmt::format(" Level with it, within the noise: {}{}.",
                            join(distinct(std::span(level).first(named), in_blocks)),
                            named < level.size() ? fmt::format(" and {} more", level.size() - named)
                                                 : "");
    }
    for (const Locality other : {Locality::none, Locality::dense}) {
        if (other != best.what.locality && group.rate(other, best.what.block_size)) {
            const Estimate ratio = slowdown(*group.find(other, best.what.block_size), best);
            text += fmt::format(
                " {} takes {} times as long{}.",
                other == Locality::none ? "Random order" : "One dense gemm", with_interval(ratio),
                other == Locality::dense && ratio.surely_below(1) ? ", and so is the better way"
                                                                  : "");
        }
    }
    return text;
}

/// Whether `other` may be as fast as `best`, by their ratio or by their own intervals.
bool within_noise_of(const Result& other, const Result& best) {
    return !slowdown(other, best).surely_above(1) || seconds_of(other).low <= seconds_of(best).high;
}

/// The order for the command, and the reason if the winner's name does not give it.
std::pair<Order, std::string> order_to_advise(const std::vector<Result>& offered,
                                              const Result& chosen) {
    const Order order = order_for(chosen).value();
    const auto alike = filtered(
        offered, [&](const Result& r) { return r.what.block_size == chosen.what.block_size; });
    const auto level = filtered(alike, [&](const Result& r) {
        return r.what == chosen.what || within_noise_of(r, chosen);
    });
    const auto is_default = [](const Result& r) { return order_for(r) == Order::peano; };
    if (std::ranges::any_of(level, is_default) && !std::ranges::all_of(level, is_default)) {
        const auto names = distinct(level, [](const Result& r) { return name(r.what.locality); });
        return {Order::peano,
                fmt::format(" Order makes no difference here{}, so the command keeps the default, "
                            "--order peano.",
                            level.size() == alike.size() ? "" : " among " + join(names))};
    }
    if (name(order) == name(chosen.what.locality)) {
        return {order, ""};
    }
    return {order, fmt::format(" The locality {} is {} order on scattered blocks, and multiply "
                               "does not scatter them, so the nearest is --order {}.",
                               name(chosen.what.locality),
                               order == Order::peano ? "Peano" : "random", name(order))};
}

} // namespace

Estimate seconds_of(const Result& result) {
    const double giga_flops = 1e-9 * result.what.flops();
    return Estimate{giga_flops, giga_flops, giga_flops} / result.gflops;
}

Advice advice_for(const Group& group) {
    const auto blocked = filtered(group.cases, [](const Result& r) {
        return r.verified && !r.what.dense() && r.what.locality != Locality::perfect;
    });
    if (blocked.empty() || !group.variant.matrix.is_file()) {
        return {};
    }
    const Result& best = quickest(blocked);
    Advice advice;
    advice.finding =
        fmt::format("For the product of {} with itself in blocks, the fastest of those tried is "
                    "{}, with {} fill: {} ms.",
                    group.variant.matrix.label(), in_blocks(best), percent(best.what.fill),
                    with_interval(experiment::scaled(seconds_of(best), 1e3)));
    advice.remarks = trim(alternatives(group, blocked, best));
    const auto offered =
        filtered(blocked, [](const Result& r) { return order_for(r).has_value(); });
    if (offered.empty()) {
        return advice;
    }
    const Result& chosen = quickest(offered);
    if (chosen.what != best.what) {
        advice.finding +=
            fmt::format(" Of the orders that multiply has, the fastest is {}.", in_blocks(chosen));
    }
    const auto [order, reason] = order_to_advise(offered, chosen);
    advice.finding += reason + " To run it:";
    advice.remarks =
        "The command also batches and prefetches, and uses all threads, so its time will differ." +
        alternatives(group, blocked, best);
    // BLIS is the experiment's default, as the paper's set-up, and no finding about this matrix.
    const KernelBackend backend = group.variant.kernel;
    advice.command = fmt::format(
        "peano-runtime multiply {0} {0} --block-size {1} --order {2}{3} -o square.npz",
        shell_word(group.variant.matrix.path), chosen.what.block_size, name(order),
        backend == KernelBackend::blis ? "" : fmt::format(" --kernel {}", name(backend)));
    return advice;
}

} // namespace peano::report
