// peano-runtime spectrum
#include "api/smooth_spectrum.hpp"
#include "cli/file_names.hpp"
#include "cli/matrix_command.hpp"
#include "cli/pages/pages.hpp"
#include "cli/pages/sections.hpp"
#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "core/base/text.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace peano::cli {
namespace {

constexpr size_t most_grid_points = 100'001;

/// Of the table for people.
constexpr size_t most_intervals = 40;
constexpr double longest_bar = 40;

void check_paths(const MatrixCommand& command, const SpectrumCommand& options) {
    std::vector<Destination> all;
    for (const auto& [what, path] : {std::pair("the vectors", options.engine.out),
                                     {"the local density of states", options.local.path},
                                     {"the report", options.report}}) {
        if (path) {
            command.check_writable(*path);
            require_inputs_kept(*path, options.files.all());
            all.push_back({what, *path});
        }
    }
    require_distinct(all);
    const std::filesystem::path table = options.local.path.value_or("");
    if (contains(std::array{".npy", ".npz", ".mtx", ".gz"},
                 lower_case(table.extension().string()))) {
        throw InputError(
            fmt::format("--ldos writes a table of plain text, so {} would mislead; name it .txt",
                        printable(table.string())));
    }
}

std::vector<size_t> listed_rows(const LocalRequest& request, size_t n) {
    std::vector<size_t> rows(request.rows.empty() ? n : 0);
    std::iota(rows.begin(), rows.end(), 0);
    for (const auto& [first, last] : request.rows) {
        if (last > n) {
            throw InputError(fmt::format("--rows: row {} is out of range, for H has {}", last,
                                         count_of(n, "row")));
        }
        for (size_t row = first; row <= last; ++row) {
            rows.push_back(row - 1);
        }
    }
    return rows;
}

std::vector<double> whole_spectrum(const spectral::SmoothSpectrum& dos) {
    std::vector<double> grid = energy_grid(dos, most_grid_points);
    if (grid[1] - grid[0] > dos.broadening) {
        throw InputError(fmt::format("at this broadening, {} energies over the whole spectrum "
                                     "would miss peaks; give --energies",
                                     most_grid_points));
    }
    return grid;
}

/// A comment that names the columns, and then each energy with its values.
std::string local_table(const LocalFindings& local) {
    std::string text = "# energy";
    for (const size_t row : local.rows) {
        fmt::format_to(std::back_inserter(text), " row_{}", row + 1);
    }
    for (size_t at = 0; at < local.energies.size(); ++at) {
        fmt::format_to(std::back_inserter(text), "\n{}", local.energies[at]);
        for (size_t row = 0; row < local.rows.size(); ++row) {
            fmt::format_to(std::back_inserter(text), " {}", local.at(at, row));
        }
    }
    return text + '\n';
}

/// Options that add the steps of a call to the history, after those of any earlier call.
SolverOptions recording(SolverOptions options, std::vector<Progress>& history) {
    const double start = history.empty() ? 0 : history.back().seconds;
    options.progress = [&history, start, show = options.progress](const Progress& now) {
        if (now.ended) {
            history.emplace_back(now).seconds += start;
        }
        if (show) {
            show(now);
        }
    };
    return options;
}

SpectrumFindings find_spectrum(MatrixCommand& command, const SpectrumCommand& options,
                               const MatrixSet& set) {
    SpectrumFindings found;
    const std::vector<size_t> rows = listed_rows(options.local, set.h[0].rows());
    found.seconds = command.measure(options.files.named(), [&] {
        if (options.near) {
            found.levels = eigenpairs(
                command.runtime(), set.h[0], set.s.empty() ? Matrix() : set.s[0], *options.near,
                options.count,
                recording(command.solver_options(options.level_tolerance()), found.history));
        }
        if (!options.near || options.broadening || options.report || options.local.is_wanted()) {
            spectral::Broadening line =
                options.broadening ? spectral::Broadening{*options.broadening} : usual_broadening;
            line.shape = options.shape;
            found.dos = api::smooth_spectrum(
                command.runtime(), set, line,
                recording(command.solver_options(options.dos_tolerance()), found.history));
        }
        if (options.local.is_wanted()) {
            const std::vector<double> energies = options.local.energies.empty()
                                                     ? whole_spectrum(*found.dos)
                                                     : options.local.energies;
            found.local = {
                energies, rows,
                ldos(command.runtime(), set, energies, found.dos->broadening, rows, options.shape,
                     recording(command.solver_options(options.local_tolerance()), found.history))};
        }
    });
    return found;
}

/// A histogram, since the values at so few energies would miss peaks.
plot::Table dos_table(const spectral::SmoothSpectrum& dos) {
    const std::vector<double> edges = energy_grid(dos, most_intervals + 1);
    const double step = edges[1] - edges[0];
    std::vector<double> below{dos.below(edges[0])};
    std::vector<double> inside;
    for (size_t edge = 1; edge < edges.size(); ++edge) {
        below.push_back(dos.below(edges[edge]));
        inside.push_back(std::max(0.0, below[edge] - below[edge - 1]));
    }
    const double most = std::ranges::max(inside);
    const int decimals = std::max(0, 1 - static_cast<int>(std::floor(std::log10(step))));
    plot::Table table{{"from", "to", "mean DOS", "levels", "in all", ""}, {}};
    for (size_t at = 0; at < inside.size(); ++at) {
        std::string bar(
            static_cast<size_t>(most > 0 ? std::lround(longest_bar * inside[at] / most) : 0), '#');
        bar.resize(static_cast<size_t>(longest_bar), ' ');
        table.rows.push_back({fmt::format("{:.{}f}", edges[at], decimals),
                              fmt::format("{:.{}f}", edges[at + 1], decimals),
                              plot::three_digits(inside[at] < 1e-4 * most ? 0 : inside[at] / step),
                              fmt::format("{:.1f}", inside[at]),
                              fmt::format("{:.1f}", std::max(0.0, below[at + 1])), bar});
    }
    return table;
}

void add_dos_figures(std::vector<Figure>& figures, const spectral::SmoothSpectrum& dos, bool json) {
    figures.insert(figures.end(), {{"dos_method", "DOS by", dos.method},
                                   {"lowest", "lowest level", dos.range.low, 6},
                                   {"highest", "highest level", dos.range.high, 6},
                                   {"broadening", "broadening", dos.broadening}});
    if (!json) {
        return;
    }
    const std::vector<double> grid = energy_grid(dos, most_grid_points);
    if (grid[1] - grid[0] > dos.broadening) {
        logger().warn("the grid of {} energies is coarser than the broadening, and may miss "
                      "levels; give a larger --broadening",
                      grid.size());
    }
    std::vector<double> values;
    values.reserve(grid.size());
    for (const double energy : grid) {
        values.push_back(dos.at(energy));
    }
    figures.insert(figures.end(), {{"grid", "", grid}, {"dos", "", values}});
}

} // namespace

ExitStatus spectrum_command(const SpectrumCommand& options) {
    EngineOptions engine = options.engine;
    engine.out.reset(); // the vectors are not of the size of H
    MatrixCommand command(engine);
    check_paths(command, options);
    const MatrixSet set = command.read_problem(options.files);
    const size_t rows = set.h[0].rows();
    if (options.engine.out) {
        command.add_output(*options.engine.out);
        command.check_result_size(rows, std::min(rows, options.count));
    }
    const SpectrumFindings found = find_spectrum(command, options, set);
    if (options.engine.out) {
        command.write(*options.engine.out, found.levels->vectors);
    }
    if (options.local.path) {
        command.write(*options.local.path, local_table(*found.local));
    }
    if (options.report) {
        command.write(*options.report, spectrum_page(command, options, set, found).html());
    }

    std::vector<Figure> figures{{"rows", "rows", rows}};
    if (!set.weights.empty()) {
        figures.push_back({"members", "members", set.h.size()});
    }
    std::string details;
    if (found.levels) {
        figures.push_back({"method", "levels by", found.levels->method});
        figures.push_back({"energies", "", found.levels->energies});
        details += '\n' + to_text(level_table(found.levels->energies, *options.near));
    }
    if (found.dos) {
        add_dos_figures(figures, *found.dos, engine.json);
        details += '\n' + to_text(dos_table(*found.dos));
    }
    if (found.local) {
        figures.push_back({"ldos_method", "local DOS by", found.local->spectrum.method});
        figures.push_back({"ldos_error", "its error", found.local->spectrum.error, 2});
    }
    figures.push_back({"error", "error", found.levels ? found.levels->error : found.dos->error, 2});
    figures.push_back({"seconds", "seconds", found.seconds});
    return command.print_figures(std::move(figures), details);
}

} // namespace peano::cli
