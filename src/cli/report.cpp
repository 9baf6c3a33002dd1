// peano-runtime report RUN_DIR
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "experiment/results/run_folder.hpp"
#include "report/claims.hpp"
#include "report/reports.hpp"
#include "report/terminal.hpp"

namespace peano::cli {

ExitStatus report_command(const std::filesystem::path& run) {
    experiment::Results results = experiment::load_results(run);
    results.claims = report::judge_claims(results);
    const auto page = report::page_of(results).save(is_directory(run) ? run : run.parent_path());
    print(fmt::format("{}\nReport: {}\n", report::to_text(results), printable(page.string())));
    return done;
}

} // namespace peano::cli
