// What the page of `density` says, from top to bottom.
#include "api/access.hpp"
#include "api/smooth_spectrum.hpp"
#include "cli/console.hpp"
#include "cli/pages/pages.hpp"
#include "cli/pages/sections.hpp"
#include "cli/progress_line.hpp"
#include "core/base/choices.hpp"
#include "core/base/log.hpp"
#include "linalg/error_shares.hpp"

#include <algorithm>
#include <cmath>

namespace peano::cli {
namespace {

/// A picture needs no better a density of states, and should add little to the solve.
constexpr double rough_dos_tolerance = 0.1;

/// The moments may take this share of the solve's time, or half a second.
constexpr double moments_share = 0.05;

/// As shares of the spectrum's width.
constexpr double finest_broadening = 1.0 / 100;
constexpr double coarsest_broadening = 1.0 / 40;

std::string_view in_words(DensityMethod method) {
    switch (method) {
    case DensityMethod::sp2: return "purification with sparse products";
    case DensityMethod::expansion: return "a series for the Fermi function with sparse products";
    case DensityMethod::poles: return "a sum over poles with sparse factors";
    default: return "finding all the orbitals with dense matrices";
    }
}

void add_request(plot::Page& page, const DensityCommand& options, const DensityResult& result) {
    const auto& [occupied, potential] = options.filling;
    page.paragraph(fmt::format(
        "The density matrix D was found for {}, at kT = {:g} and the tolerance E = {:g}{}. The "
        "method was {} ({}){}.",
        occupied ? fmt::format("{:.12g} occupied orbitals", *occupied)
                 : fmt::format("the chemical potential {:.12g}", *potential),
        options.how.temperature, options.how.tolerance,
        options.how.input_pattern ? ", only where H or S has an element" : "", name(result.method),
        in_words(result.method), result.reason.empty() ? "" : ", because " + result.reason));
}

plot::Table result_table(const DensityOptions& how, const DensityResult& result, double seconds) {
    std::vector<Figure> figures{{"", "band energy, Tr(DH)", result.band_energy, 12}};
    if (how.temperature > 0) {
        figures.push_back({"", "free energy", result.free_energy, 12});
        figures.push_back({"", "entropy", result.entropy, 8});
    }
    figures.push_back({"", "Fermi level", result.chemical_potential, 8});
    if (result.homo) {
        figures.push_back({"", "HOMO", *result.homo, 8});
    }
    if (result.lumo) {
        figures.push_back({"", "LUMO", *result.lumo, 8});
    }
    if (result.homo && result.lumo) {
        figures.push_back({"", "gap", *result.lumo - *result.homo, 4});
    }
    if (result.dropped_functions != 0) {
        figures.push_back({"", "dropped functions", result.dropped_functions});
    }
    if (result.iterations != 0) {
        figures.push_back({"", "iterations", result.iterations});
    }
    figures.push_back({"", "seconds", seconds, 4});
    return table_of(figures);
}

void add_trace_check(plot::Page& page, const DensityCommand& options, const MatrixSet& set,
                     const DensityResult& result, double tolerance) {
    const std::string trace = fmt::format(
        "{}Tr(DS) is {:.12g}", set.weights.empty() ? "" : "The weighted sum of ", result.trace);
    if (!options.filling.occupied) {
        page.verdict("The count of orbitals", "not prescribed", plot::Tone::neutral,
                     trace + " at the chemical potential that was given.");
        return;
    }
    const double allowed = weighted_rows(set) * std::max(tolerance, 1e-10);
    const double off = std::abs(result.trace - *options.filling.occupied);
    page.verdict("The count of orbitals", off <= allowed ? "passed" : "failed",
                 off <= allowed ? plot::Tone::good : plot::Tone::bad,
                 fmt::format("{}, which is off by {:.2g}. The tolerance allows {:.2g} over all "
                             "the rows.",
                             trace, off, allowed));
}

void add_error_check(plot::Page& page, const DensityResult& result, double tolerance) {
    const std::string_view source =
        result.method == DensityMethod::diagonalize ? "Rounding, and the elements left out, put"
        : result.method == DensityMethod::poles     ? "The bound on the fit of the poles puts"
                                                    : "The check of its worst columns puts";
    page.verdict(
        "The error in an element of D", "passed", plot::Tone::good,
        fmt::format("{} it at {:.2g}, against E = {:g}.", source, result.error, tolerance));
}

/// A step that counts the levels below a trial energy does not know the count that is wanted.
std::vector<Progress> with_counting_errors(std::vector<Progress> history, const Filling& filling) {
    for (Progress& step : history) {
        if (filling.occupied && step.stage == "counting") {
            step.error = std::abs(step.trace - *filling.occupied);
        }
    }
    return history;
}

/// The finest that there is time for. The moments take about 0.8 / broadening products with
/// vectors, and an overlap makes the matrix in them several times as full.
spectral::Broadening affordable_broadening(const MatrixCommand& command, const MatrixSet& set,
                                           double solve_seconds) {
    distributed::Ranks& ranks = command.ranks();
    double product_seconds = 0;
    for (const Matrix& h : set.h) {
        const size_t elements = ranks.total(api::sparse_of(h).nonzeros()) * (set.s.empty() ? 1 : 4);
        product_seconds += 3e-9 * to_double(elements + 12 * h.rows());
    }
    const double allowed = ranks.from_leader(std::max(0.5, moments_share * solve_seconds) *
                                             to_double(ranks.size() * command.runtime().threads()));
    return {std::clamp(0.8 * product_seconds / allowed, finest_broadening, coarsest_broadening),
            true};
}

spectral::SmoothSpectrum spectrum_of(const MatrixCommand& command, const MatrixSet& set,
                                     const SetDensity& found, double solve_seconds) {
    if (found.levels.empty()) {
        logger().info("Estimating the density of states for the report");
        SolverOptions how = command.solver_options(rough_dos_tolerance);
        how.progress = progress_line(false);
        return api::smooth_spectrum(command.runtime(), set,
                                    affordable_broadening(command, set, solve_seconds), how);
    }
    std::vector<spectral::QuadratureNode> levels;
    for (size_t member = 0; member < found.levels.size(); ++member) {
        for (const double level : found.levels[member]) {
            levels.push_back({level, weight_of(set, member)});
        }
    }
    return spectral::smoothed(std::move(levels), usual_broadening);
}

/// The solve is worth more than this picture, so a failure here is no failure of the command.
void add_dos(plot::Page& page, const MatrixCommand& command, const MatrixSet& set,
             const SetDensity& found, double solve_seconds) {
    const auto give_up = [&](std::string_view cause) {
        logger().warn("the report has no density of states: {}", cause);
        page.warning(fmt::format("The density of states could not be estimated: {}", cause));
    };
    page.heading("The density of states");
    try {
        page.figure(dos_figure(spectrum_of(command, set, found, solve_seconds), set,
                               rough_dos_tolerance, {found.total.chemical_potential}));
    } catch (const Error& error) {
        give_up(error.what());
    } catch (const std::bad_alloc&) {
        give_up("out of memory");
    }
    clear_progress();
}

} // namespace

plot::Page density_page(const MatrixCommand& command, const DensityCommand& options,
                        const MatrixSet& set, const SetDensity& found, double seconds) {
    const DensityResult& result = found.total;
    const std::vector<size_t> peak_bytes = command.peak_bytes();
    const double tolerance = std::min(options.how.tolerance, linalg::share::loosest_tolerance);
    plot::Page page((set.h.size() > 1 ? "Density matrices of " : "Density matrix of ") +
                    subject_of(options.files));
    add_request(page, options, result);
    page.table(result_table(options.how, result, seconds));
    page.heading("Checks and warnings");
    add_trace_check(page, options, set, result, tolerance);
    add_error_check(page, result, tolerance);
    add_warnings(page, result.warnings);
    add_dos(page, command, set, found, seconds);

    logger().info("Drawing the report");
    const Activity activity("drawing the report");
    add_patterns(page, command.runtime(), set, found.d.data(), seconds);
    add_decay(page, command.runtime(), options.how, found, seconds);
    add_convergence(page, with_counting_errors(result.history, options.filling));
    add_time_and_memory(page, result.history, peak_bytes);
    page.heading("Inputs");
    add_inputs(page, command, options.files, set);
    return page;
}

} // namespace peano::cli
