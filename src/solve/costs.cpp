#include "solve/costs.hpp"

#include "core/base/tuning.hpp"
#include "linalg/eigensystem.hpp"

namespace peano::solve {

double least_products_ns(const linalg::Member& member, double tolerance) {
    const linalg::Input& h = *member.h;
    const double n = to_double(h.size());
    const double negligible = tolerance * h.frobenius_norm() / std::sqrt(n);
    const double row = std::max(std::min(to_double(h.nonzeros()) / n, tuning::weighty_row_elements),
                                to_double(h.nonzeros(negligible)) / n);
    return n * (machine::sparse_row_ns +
                machine::sparse_pair_ns * std::pow(to_double(member.planes()) * row, 2));
}

double dense_ns(std::span<const linalg::Member> set, double part) {
    // A shorter solve is chosen as for one process, so that its bits are the same.
    constexpr double short_solve_ns = 1e10;
    const double alone = diagonalising_ns(set, part);
    const double processes = to_double(set[0].h->context().ranks().size());
    return alone * (alone > short_solve_ns ? std::max(1.0, processes / to_double(set.size())) : 1);
}

} // namespace peano::solve
