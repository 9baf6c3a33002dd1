#include "study/report/sections.hpp"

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

/// How many times as long `other` takes as `best`.
Estimate slowdown(const Result& other, const Result& best) {
    return experiment::scaled(rate_ratio(best, other), other.what.flops() / best.what.flops());
}

std::string in_blocks(const Result& result) {
    return fmt::format("{} at b = {}", name(result.what.locality), result.what.block_size);
}

/// `blocked` goes from the quickest case to the slowest.
std::string alternatives(const Group& group, const Cases& blocked) {
    const Result& best = blocked.front();
    std::string text;
    const Cases level = filtered(blocked, [&](const Result& r) {
        const Estimate ratio = slowdown(r, best);
        return r.what != best.what && !ratio.is_range && !ratio.surely_above(1);
    });
    if (!level.empty()) {
        constexpr size_t most_named = 4;
        const size_t named = std::min(level.size(), most_named);
        text += fmt::format(" Level with it, within the noise: {}{}.",
                            join(distinct(std::span(level).first(named), in_blocks)),
                            named < level.size() ? fmt::format(" and {} more", level.size() - named)
                                                 : "");
    }
    for (const Locality other : {Locality::none, Locality::dense}) {
        if (other != best.what.locality &&
            group.ratio(other, best.what.locality, best.what.block_size)) {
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
    return !slowdown(other, best).surely_above(1) ||
           milliseconds_of(other).low <= milliseconds_of(best).high;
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
                fmt::format(
                    " {}{}, so the command keeps the default, --order peano.",
                    std::ranges::any_of(level, [](const Result& r) { return r.gflops.is_range; })
                        ? "There are too few repeats to tell the best order"
                        : "Order makes no difference here",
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

Estimate milliseconds_of(const Result& result) {
    const double mega_flops = 1e-6 * result.what.flops();
    return Estimate{mega_flops, mega_flops, mega_flops} / result.gflops;
}

void add_advice(Page& page, const Group& group) {
    const experiment::MatrixSource& matrix = group.variant.matrix;
    Cases blocked = filtered(group.cases, [](const Result& r) {
        return r.verified && !r.what.dense() && r.what.locality != Locality::perfect;
    });
    if (blocked.empty() || !matrix.is_file()) {
        return;
    }
    std::ranges::stable_sort(blocked, {}, [](const Result& r) { return milliseconds_of(r).value; });
    const Result& best = blocked.front();
    page.heading("How to multiply " + matrix.label());
    page.paragraph(resting_on(
        blocked, fmt::format("For the product of {} with itself in blocks, the fastest of those "
                             "tried is {}, with {} fill: {} ms.{}",
                             matrix.label(), in_blocks(best), percent(best.what.fill),
                             with_interval(milliseconds_of(best)), alternatives(group, blocked))));
    const Cases offered =
        filtered(blocked, [](const Result& r) { return order_for(r).has_value(); });
    if (offered.empty()) {
        return;
    }
    const Result& chosen = offered.front();
    const auto [order, reason] = order_to_advise(offered, chosen);
    const std::string instead =
        chosen.what == best.what
            ? ""
            : fmt::format("Of the orders that multiply has, the fastest is {}.", in_blocks(chosen));
    page.paragraph(trim(instead + reason + " To run it:"));
    // BLIS is the experiment's default, as the paper's set-up, and no finding about this matrix.
    const KernelBackend backend = group.variant.kernel;
    page.code(fmt::format(
        "peano-runtime multiply {0} {0} --block-size {1} --order {2}{3} -o square.npz",
        shell_word(matrix.path), chosen.what.block_size, name(order),
        backend == KernelBackend::blis ? "" : fmt::format(" --kernel {}", name(backend))));
    page.paragraph(
        "The command also batches and prefetches, and uses all threads, so its time will differ.");
}

} // namespace peano::report
