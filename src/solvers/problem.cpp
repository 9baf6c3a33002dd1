#include "solvers/problem.hpp"

#include "base/format.hpp"
#include "matrix/algebra.hpp"
#include "matrix/assemble.hpp"
#include "matrix/permute.hpp"
#include "peano/error.hpp"

#include <numeric>

namespace peano::solvers {

using matrix::SparseMatrix;

Problem::Problem(matrix::Context& context, const SparseMatrix& hamiltonian,
                 const SparseMatrix* overlap, double count)
    : occupied(count), h_(context, hamiltonian, "H") {
    if (overlap != nullptr) {
        s_.emplace(context, *overlap, "S");
        if (overlap->rows.length() != size()) {
            throw InputError(fmt::format("sizes differ: H is {0} x {0}, and S is {1} x {1}", size(),
                                         overlap->rows.length()));
        }
    }
    if (occupied > real(size())) {
        throw InputError(fmt::format("{} orbitals cannot be occupied, for there are only {}; give "
                                     "the number of orbitals, not of electrons",
                                     occupied, size()));
    }
}

std::vector<std::string> Problem::warnings() const {
    std::vector<std::string> all{h_.warning(), s_ ? s_->warning() : ""};
    std::erase(all, "");
    return all;
}

SparseMatrix Problem::on_pattern(matrix::Context& context, const SparseMatrix& a) const {
    const SparseMatrix made = !s_               ? identity(context, a.rows, a.rows)
                              : a.rows.spread() ? regrouped(context, *s(), a.rows)
                                                : SparseMatrix();
    const std::array masks{&h(), s_ && !a.rows.spread() ? s() : &made};
    const std::array owners{masks[0]->rows.owners(), masks[1]->rows.owners()};
    return assemble(context, a.rows, a.cols, a.elements(), [&](size_t i, auto visit) {
        std::vector<size_t> wanted;
        for (size_t row = a.rows.start(i); row < a.rows.start(i + 1); ++row) {
            wanted.clear();
            for (size_t at = 0; at < masks.size(); ++at) {
                const auto known = std::ssize(wanted);
                const size_t block = owners[at][row];
                masks[at]->for_each_in_row(block, row - masks[at]->rows.start(block),
                                           [&](size_t col, double) { wanted.push_back(col); });
                std::ranges::inplace_merge(wanted, wanted.begin() + known);
            }
            auto next = wanted.begin();
            a.for_each_in_row(i, row - a.rows.start(i), [&](size_t col, double value) {
                next = std::find_if(next, wanted.end(), [&](size_t at) { return at >= col; });
                if (next != wanted.end() && *next == col) {
                    visit(row, col, value);
                }
            });
        }
    });
}

void Solution::set_levels(double homo, double lumo) {
    result.homo = std::isfinite(homo) ? std::optional(homo) : std::nullopt;
    result.lumo = std::isfinite(lumo) ? std::optional(lumo) : std::nullopt;
    result.chemical_potential =
        std::midpoint(result.homo.value_or(lumo), result.lumo.value_or(homo));
}

} // namespace peano::solvers
