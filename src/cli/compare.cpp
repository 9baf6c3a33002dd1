// peano-runtime compare RUN_DIR RUN_DIR...
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "study/report/reports.hpp"
#include "study/results/run_folder.hpp"

namespace peano::cli {

ExitStatus compare_command(const CompareOptions& options) {
    if (options.runs.size() < 2) {
        throw InputError("compare needs the folders of at least two runs");
    }
    if (options.out) {
        experiment::require_unused_folder(*options.out);
    }
    std::vector<report::Run> runs;
    for (const std::string& path : options.runs) {
        runs.push_back({printable(path), experiment::load_results(path)});
    }
    const plot::Page page = report::page_of(report::compare(runs));
    std::string text = page.text();
    if (options.out) {
        experiment::claim_folder(*options.out, report::Page::file_name);
        text += fmt::format("\nReport: {}\n", printable(page.save(*options.out).string()));
    }
    print(text);
    return done;
}

} // namespace peano::cli
