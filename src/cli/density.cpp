// peano-runtime density
#include "cli/file_names.hpp"
#include "cli/matrix_command.hpp"
#include "cli/pages/pages.hpp"
#include "core/base/choices.hpp"

namespace peano::cli {
namespace {

Figure::Value level_or_none(std::optional<double> level) {
    return level ? Figure::Value(*level) : nullptr;
}

/// Each list has a path for each member, or is empty.
struct DensityPaths {
    std::vector<std::string> d, w, populations;
};

/// Refuses those that cannot be written, and the report's too.
DensityPaths checked_paths(MatrixCommand& command, const DensityCommand& options) {
    const size_t members = options.files.h.size();
    DensityPaths paths{paths_for_members(options.engine.out, members),
                       paths_for_members(options.energy_weighted, members),
                       paths_for_members(options.populations, members)};
    std::vector<Destination> all;
    for (const std::string& path : paths.d) {
        command.add_output(path);
        all.push_back({"D", path});
    }
    for (const std::string& path : paths.w) {
        command.add_output(path);
        all.push_back({"W", path});
    }
    for (const std::string& path : paths.populations) {
        command.check_writable(path);
        all.push_back({"the populations", path});
    }
    if (options.report) {
        command.check_writable(*options.report);
        require_inputs_kept(*options.report, options.files.all());
        all.push_back({"the report", *options.report});
    }
    for (const std::optional<std::string>& input : {options.positions, options.cell}) {
        for (size_t at = 0; input && at < all.size(); ++at) {
            require_inputs_kept(all[at].path, {*input});
        }
    }
    require_distinct(all);
    return paths;
}

/// A line for each basis function, with the digits that read back as the same bits.
std::string lines_of(const std::vector<double>& populations) {
    std::string text;
    for (const double population : populations) {
        text += fmt::format("{}\n", population);
    }
    return text;
}

void write_members(const MatrixCommand& command, const DensityPaths& paths,
                   const SetDensity& found) {
    for (size_t at = 0; at < paths.populations.size(); ++at) {
        command.write(paths.populations[at], lines_of(found.populations[at]));
    }
    for (size_t at = 0; at < paths.w.size(); ++at) {
        command.write(paths.w[at], found.w[at]);
    }
    for (size_t at = 0; at < paths.d.size(); ++at) {
        command.write(paths.d[at], found.d[at]);
    }
}

std::vector<Figure> figures_of(const DensityResult& result, double seconds) {
    return {{"method", "method", name(result.method)},
            {"reason", "because", std::string_view(result.reason)},
            {"band_energy", "band energy", result.band_energy, 12},
            {"free_energy", "free energy", result.free_energy, 12},
            {"trace", "trace", result.trace, 12},
            {"chemical_potential", "chemical potential", result.chemical_potential, 8},
            {"homo", "HOMO", level_or_none(result.homo), 8},
            {"lumo", "LUMO", level_or_none(result.lumo), 8},
            {"entropy", "entropy", result.entropy, 8},
            {"dropped_functions", "dropped functions", result.dropped_functions},
            {"error", "error", result.error, 2},
            {"warnings", "", result.warnings},
            {"iterations", "iterations", result.iterations},
            {"seconds", "seconds", seconds}};
}

} // namespace

ExitStatus density_command(const DensityCommand& options) {
    EngineOptions engine = options.engine;
    engine.out.reset(); // a set has other paths for D
    MatrixCommand command(engine);
    const DensityPaths paths = checked_paths(command, options);
    const MatrixSet set = command.read_problem(options.files);
    const SolverOptions common = command.solver_options(options.how.tolerance);
    DensityOptions how = options.how;
    how.keep_blocks = common.keep_blocks;
    how.progress = common.progress;
    how.energy_weighted = options.energy_weighted.has_value();
    if (options.positions) {
        how.geometry = command.read_geometry(*options.positions, options.cell, set.h[0].rows());
    }

    SetDensity found;
    const double seconds = command.measure(options.files.named(), [&] {
        found = density(command.runtime(), set, options.filling, how);
    });
    write_members(command, paths, found);
    std::vector<Figure> figures = figures_of(found.total, seconds);
    if (!set.weights.empty()) {
        figures.push_back({"members", "members", set.h.size()});
    }
    if (options.report) {
        command.write(*options.report, density_page(command, options, set, found, seconds).html());
    }
    return command.print_figures(std::move(figures));
}

} // namespace peano::cli
