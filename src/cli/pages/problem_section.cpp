// What was given, and what was warned of.
#include "api/access.hpp"
#include "cli/pages/sections.hpp"
#include "core/base/text.hpp"

namespace peano::cli {
namespace {

constexpr size_t most_listed_members = 24;
constexpr size_t most_listed_warnings = 50;

} // namespace

double weight_of(const MatrixSet& set, size_t member) {
    return set.weights.empty() ? 1 : set.weights[member];
}

double weighted_rows(const MatrixSet& set) {
    double rows = 0;
    for (size_t member = 0; member < set.h.size(); ++member) {
        rows += weight_of(set, member) * to_double(set.h[member].rows());
    }
    return rows;
}

std::string subject_of(const ProblemFiles& files) {
    return files.h.size() > 1 ? fmt::format("a set of {}", files.h.size())
                              : std::filesystem::path(files.h[0]).filename().string();
}

void add_inputs(plot::Page& page, const MatrixCommand& command, const ProblemFiles& files,
                const MatrixSet& set) {
    plot::Table table{{"matrix", "file", "kind", "rows", "nonzeros in a row", "weight"}, {}, 3};
    const auto add_rows = [&](const std::string& name, const std::vector<std::string>& paths,
                              const std::vector<Matrix>& matrices,
                              const std::vector<double>& weights) {
        for (size_t at = 0; at < std::min(matrices.size(), most_listed_members); ++at) {
            const Matrix& a = matrices[at];
            const double nonzeros = to_double(command.ranks().total(api::sparse_of(a).nonzeros()));
            table.rows.push_back(
                {matrices.size() > 1 ? fmt::format("{} {}", name, at + 1) : name, paths[at],
                 a.is_complex() ? "complex" : "real", std::to_string(a.rows()),
                 plot::three_digits(nonzeros / to_double(std::max<size_t>(1, a.rows()))),
                 weights.empty() ? "" : fmt::format("{:g}", weights[at])});
        }
    };
    add_rows("H", files.h, set.h, set.weights);
    add_rows("S", files.s, set.s, {});
    page.table(table);
    if (set.h.size() > most_listed_members) {
        page.paragraph(fmt::format("These are the first {} of {} members.", most_listed_members,
                                   set.h.size()));
    }
    page.paragraph(fmt::format(
        "{}The work ran on {}{}.", set.s.empty() ? "Without an S, the basis is orthonormal. " : "",
        command.ranks().several() ? fmt::format("{} ranks, each with ", command.ranks().size())
                                  : "",
        count_of(command.runtime().threads(), "thread")));
}

void add_warnings(plot::Page& page, const std::vector<std::string>& warnings) {
    for (size_t at = 0; at < std::min(warnings.size(), most_listed_warnings); ++at) {
        page.warning("Warning: " + warnings[at]);
    }
    if (warnings.size() > most_listed_warnings) {
        page.warning(fmt::format("The log has {}.",
                                 count_of(warnings.size() - most_listed_warnings, "more warning")));
    }
    if (warnings.empty()) {
        page.paragraph("There were no warnings.");
    }
}

} // namespace peano::cli
