#include "bindings/dbcsr/summary.hpp"

#include "peano/export.h"

#include <algorithm>
#include <iomanip>
#include <sstream>
#include <utility>

namespace peano::dbcsr {
namespace {

std::string summary_of(const Tally& done) {
    std::ostringstream text;
    text << "Products: " << done.products << " taken over, " << done.products_left
         << " left to DBCSR\n";
    if (done.roots != 0) {
        text << "Roots of S or of a preconditioner: " << done.roots << '\n';
    }
    if (!done.solves.empty()) {
        const char* separator = "Density matrices: ";
        for (const auto& [method, count] : done.solves) {
            text << std::exchange(separator, ", ") << count << " by " << method;
        }
        text << "; the last at a chemical potential of " << std::fixed << done.chemical_potential;
        text << "\nLargest error: " << std::scientific << std::setprecision(1) << done.largest_error
             << "; in the last solve " << done.last_error << ", at a tolerance of "
             << done.tolerance << '\n';
    }
    if (!done.refusal.empty()) {
        text << "Some work was handed back: " << done.refusal << '\n';
    }
    text << "Time: " << std::fixed << std::setprecision(2) << done.seconds << " s in all, of which "
         << done.passing_seconds << " s to pass matrices\n";
    return text.str();
}

} // namespace

Tally& tally() {
    static Tally done;
    return done;
}

void copy_text(const std::string& text, char* to, int length) {
    std::fill_n(to, length, ' ');
    text.copy(to, static_cast<std::size_t>(length));
}

/// Each line ends with a line feed.
extern "C" PEANO_API void peano_dbcsr_summary(char* text, int length) {
    copy_text(summary_of(tally()), text, length);
}

} // namespace peano::dbcsr
