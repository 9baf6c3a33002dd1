#include "electronic/problem.hpp"

#include "core/base/format.hpp"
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
    if (occupied > to_double(size())) {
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

void Solution::set_levels(double homo, double lumo) {
    result.homo = std::isfinite(homo) ? std::optional(homo) : std::nullopt;
    result.lumo = std::isfinite(lumo) ? std::optional(lumo) : std::nullopt;
    result.chemical_potential =
        std::midpoint(result.homo.value_or(lumo), result.lumo.value_or(homo));
}

} // namespace peano::solvers
