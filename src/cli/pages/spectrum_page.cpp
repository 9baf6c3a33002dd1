// What the page of `spectrum` says, from top to bottom.
#include "cli/console.hpp"
#include "cli/pages/pages.hpp"
#include "cli/pages/sections.hpp"
#include "cli/progress_line.hpp"
#include "core/base/text.hpp"

#include <cmath>

namespace peano::cli {
namespace {

constexpr size_t most_listed_levels = 200;

std::string_view how_and_why(std::string_view method) {
    return method == "diagonalize" ? "diagonalising, since dense matrices suit this problem best"
           : method == "moments"
               ? "Chebyshev moments on random vectors, which cost less than diagonalising here"
               : "shifting and inverting with sparse factors, which costs less than diagonalising "
                 "here";
}

void add_level_count_check(plot::Page& page, const spectral::SmoothSpectrum& dos,
                           const MatrixSet& set, double tolerance) {
    double levels = 0;
    for (const spectral::QuadratureNode& node : dos.nodes) {
        levels += node.weight;
    }
    const double rows = weighted_rows(set);
    const bool agrees = std::abs(levels - rows) <= std::max(tolerance, 1e-9) * rows;
    page.verdict(
        "The count of levels", agrees ? "passed" : "differs",
        agrees ? plot::Tone::good : plot::Tone::doubtful,
        fmt::format(
            "The density of states integrates to {:.7g}, and the {}number of rows is {:.7g}.",
            levels, set.weights.empty() ? "" : "weighted ", rows));
}

void add_levels(plot::Page& page, const SpectrumCommand& options, const Eigenpairs& levels) {
    const std::span<const double> energies = levels.energies;
    page.heading(fmt::format("The {} nearest to {:.12g}", count_of(energies.size(), "level"),
                             *options.near));
    page.paragraph(
        fmt::format("The tolerance for the residual of a vector is {:g}. The method was {}.",
                    options.level_tolerance(), how_and_why(levels.method)));
    page.table(
        level_table(energies.first(std::min(energies.size(), most_listed_levels)), *options.near));
    if (energies.size() > most_listed_levels) {
        page.paragraph(
            fmt::format("These are the lowest {}. The command prints all.", most_listed_levels));
    }
}

} // namespace

plot::Table level_table(std::span<const double> energies, double near) {
    plot::Table table{{"", "level", fmt::format("from {:g}", near)}, {}};
    for (const double energy : energies) {
        table.rows.push_back({std::to_string(table.rows.size() + 1),
                              fmt::format("{:#.10g}", energy),
                              fmt::format("{:+.3e}", energy - near)});
    }
    return table;
}

plot::Page spectrum_page(const MatrixCommand& command, const SpectrumCommand& options,
                         const MatrixSet& set, const SpectrumFindings& found) {
    const spectral::SmoothSpectrum& dos = *found.dos;
    const std::vector<size_t> peak_bytes = command.peak_bytes();
    const Activity activity("drawing the report");
    plot::Page page("Spectrum of " + subject_of(options.files));
    page.paragraph(fmt::format("The levels reach from {}{:.6g} to {:.6g}. The density of states "
                               "was found by {}.",
                               dos.method == "diagonalize" ? "" : "about ", dos.range.low,
                               dos.range.high, how_and_why(dos.method)));
    DosMarks marks;
    if (found.levels) {
        marks.levels_found = {found.levels->energies.front(), found.levels->energies.back()};
    }
    page.figure(dos_figure(dos, set, options.dos_tolerance(), marks));
    if (found.local) {
        add_local_spectrum(page, *found.local);
    }
    if (found.levels) {
        add_levels(page, options, *found.levels);
    }
    page.heading("Checks and warnings");
    add_level_count_check(page, dos, set, options.dos_tolerance());
    add_warnings(page, shown_warnings());
    add_patterns(page, command.runtime(), set, nullptr, found.seconds);
    add_convergence(page, found.history);
    add_time_and_memory(page, found.history, peak_bytes);
    page.heading("Inputs");
    add_inputs(page, command, options.files, set);
    return page;
}

} // namespace peano::cli
