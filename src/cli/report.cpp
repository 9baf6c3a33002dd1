// peano-runtime report RUN_DIR
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "core/io/output_file.hpp"
#include "study/report/reports.hpp"
#include "study/results/run_folder.hpp"

namespace peano::cli {

ExitStatus report_command(const std::filesystem::path& run) {
    experiment::Results results = experiment::load_results(run);
    const std::filesystem::path folder = is_directory(run) ? run : run.parent_path();
    // The figures are written first, and must not be replaced if the page cannot be.
    io::check_writable(folder / report::Page::file_name);
    results.claims = report::judge_claims(results);
    const auto page = report::page_of(results).save(folder);
    print(fmt::format("{}\nReport: {}\n", report::to_text(results), printable(page.string())));
    return done;
}

} // namespace peano::cli
