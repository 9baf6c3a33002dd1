// The patterns of H and D, in the order of the file and in one that shows their structure.
#include "api/access.hpp"
#include "cli/pages/row_sample.hpp"
#include "cli/pages/sections.hpp"
#include "core/base/text.hpp"
#include "core/plot/diagrams.hpp"
#include "sparse/ordering/layout.hpp"

namespace peano::cli {
namespace {

/// With less than this share of H far from the diagonal, the file's order shows the structure.
constexpr double scattered_from = 0.1;

/// Another order is drawn if it leaves at most this share of what was far from the diagonal.
constexpr double worth_drawing = 0.7;

/// Ordering may take this share of the solve's time, or a second.
constexpr double ordering_share = 0.08;

/// A guess at what ordering takes on one core.
double ordering_seconds(distributed::Ranks& ranks, const Matrix& h, const Matrix& s) {
    return 2e-6 * to_double(h.rows()) +
           1e-8 * to_double(ranks.total(h.stored_elements() + s.stored_elements()));
}

std::vector<size_t> solvers_order(const Runtime& runtime, const Matrix& h, const Matrix& s) {
    return ordering::choose_layout(api::context_of(runtime), api::sparse_of(h),
                                   s.rows() != 0 ? &api::sparse_of(s) : nullptr, false)
        .order;
}

plot::Figure pattern_picture(const std::string& title, size_t n, BinnedMatrix bins) {
    const double across = to_double(n) / to_double(bins.side);
    std::string subtitle = across == 1   ? "a cell for each element"
                           : across < 10 ? fmt::format("about {:.2g} rows to a cell", across)
                                         : fmt::format("about {:.0f} rows to a cell", across);
    if (bins.stride > 1) {
        subtitle += fmt::format("; sampled from 1 row in {}", bins.stride);
    }
    return {"pattern", to_svg(plot::HeatMap{title, subtitle, bins.side, std::move(bins.largest)}),
            ""};
}

} // namespace

void add_patterns(plot::Page& page, const Runtime& runtime, const MatrixSet& set, const Matrix* d,
                  double solve_seconds) {
    const Matrix& h = set.h[0];
    const Matrix s = set.s.empty() ? Matrix() : set.s[0];
    if (h.rows() == 0) {
        return;
    }
    const auto draw = [&](const BinnedMatrix& of_h, std::span<const size_t> order) {
        const std::string rest =
            fmt::format("{}, {}", set.h.size() > 1 ? " of member 1" : "",
                        order.empty() ? "in the order of the file" : "reordered");
        page.figure(pattern_picture("H" + rest, h.rows(), of_h));
        if (d != nullptr) {
            page.figure(pattern_picture("D" + rest, h.rows(), binned(runtime, *d, order)));
        }
    };
    page.heading(d != nullptr ? "The patterns of H and D" : "The pattern of H");
    page.paragraph(
        "Each cell is shaded by the largest modulus of an element in it, with a shade "
        "for each power of ten. A blank cell has no element in the rows that were read.");
    const BinnedMatrix given = binned(runtime, h, {});
    draw(given, {});
    if (given.far_share < scattered_from) {
        return;
    }
    const std::string finding =
        fmt::format("In the order of the file, {} of the coupling in H lies far from the diagonal.",
                    plot::percent(given.far_share));
    distributed::Ranks& ranks = api::context_of(runtime).ranks();
    if (ordering_seconds(ranks, h, s) >
        std::max(1.0, ordering_share * ranks.from_leader(solve_seconds))) {
        page.paragraph(finding + " That may hide the structure, but it does not matter to the "
                                 "sparse methods, which choose their own order. Finding that "
                                 "order again for a picture would take too long.");
        return;
    }
    const std::vector<size_t> order = solvers_order(runtime, h, s);
    if (const BinnedMatrix reordered = binned(runtime, h, order);
        reordered.far_share <= worth_drawing * given.far_share) {
        page.paragraph(fmt::format(
            "{} With neighbours put next to each other, as the sparse methods do by themselves, "
            "{} does. Results are always in the order of the file.",
            finding, plot::percent(reordered.far_share)));
        draw(reordered, order);
    }
}

} // namespace peano::cli
