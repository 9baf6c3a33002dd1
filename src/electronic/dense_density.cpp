#include "electronic/dense_density.hpp"

#include "core/base/lists.hpp"
#include "core/base/long_work.hpp"
#include "core/base/text.hpp"
#include "core/kernel/lapack.hpp"
#include "core/kernel/vectors.hpp"
#include "electronic/fermi.hpp"
#include "electronic/occupations.hpp"
#include "linalg/dense_basis.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/row_builder.hpp"
#include "sparse/matrix/shipping.hpp"

namespace peano::solvers {
namespace {

/// By row and column of `blocks`: whether H or S has an element there.
std::vector<bool> input_blocks(const matrix::Partition& blocks, const SparseMatrix& h,
                               const SparseMatrix* s) {
    const std::vector<matrix::Index> owners = blocks.owners();
    std::vector<bool> found(blocks.blocks() * blocks.blocks());
    for (const SparseMatrix* a : {&h, s}) {
        if (a != nullptr) {
            a->for_each_element([&](size_t row, size_t col, double) {
                found[owners[row] * blocks.blocks() + owners[col]] = true;
            });
        }
    }
    return found;
}

/// The sum of weight c c' over the `vectors`. Blocks whose norm is `negligible` are left out, but
/// not the `needed` ones, which the traces with H and S depend on.
SparseMatrix weighted_sum(Context& context, const kernel::Parallel& parallel,
                          kernel::Strided vectors, std::span<const double> weights,
                          const matrix::Partition& blocks, double negligible,
                          const std::vector<bool>& needed) {
    const size_t n = vectors.rows;
    const DenseArray sum(context, n, n);
    {
        const DenseArray weighted(context, n, vectors.cols);
        for (size_t col = 0; col < vectors.cols; ++col) {
            kernel::scale(weights[col], &vectors(0, col), &weighted.view(0, col), n);
        }
        multiply(parallel, 1, weighted.view, vectors.transposed(), 0, sum.view,
                 kernel::Result::lower);
    }
    mirror_lower(parallel, sum.view);
    return build_rows(context, blocks, blocks, {2 * tuning::element_ns * to_double(n * n), n * n},
                      [&](size_t i, size_t /*worker*/, matrix::RowBuffer& out) {
                          for (size_t j = 0; j < blocks.blocks(); ++j) {
                              double* to = out.next_block(blocks.size(i) * blocks.size(j));
                              for (size_t col = blocks.start(j); col < blocks.start(j + 1); ++col) {
                                  for (size_t row = blocks.start(i); row < blocks.start(i + 1);
                                       ++row) {
                                      *to++ = sum.view(col, row);
                                  }
                              }
                              const bool kept = i == j || needed[i * blocks.blocks() + j];
                              out.keep_from(std::max(kept ? 0 : negligible, 0x1p-1074), j);
                          }
                      });
}

Solution sum_up(const std::vector<double>& levels, const Occupations& occupations,
                double occupied) {
    Solution solution;
    DensityResult& result = solution.result;
    const auto count = static_cast<size_t>(std::ceil(occupied));
    solution.set_levels(count > 0 ? levels[count - 1] : -HUGE_VAL,
                        count < levels.size() ? levels[count] : HUGE_VAL);
    result.method = DensityMethod::diagonalize;
    result.chemical_potential = occupations.chemical_potential;
    for (size_t at = 0; at < occupations.f.size(); ++at) {
        result.band_energy += occupations.f[at] * levels[at];
        result.trace += occupations.f[at];
        result.entropy += entropy_of(occupations.f[at]);
    }
    std::vector<double> distances = levels;
    for (double& level : distances) {
        level = std::abs(level - result.chemical_potential);
    }
    solution.doubts = {.width = std::max(-levels.front(), levels.back()),
                       .typical = middle_of(distances),
                       .gap = occupations.gap};
    if (occupied > 0 && occupied < to_double(levels.size())) {
        solution.doubts.spectrum = levels.back() - levels.front();
    }
    return solution;
}

/// Of matrices that this rank has whole.
Solution diagonalise(Context& context, const SparseMatrix& given_h, const SparseMatrix* s,
                     double occupied, const DensityOptions& options) {
    const matrix::Partition& blocks = given_h.rows;
    const Patience patience{options.cancel};
    const kernel::Parallel parallel = [&](size_t count, double work,
                                          const std::function<void(size_t)>& task) {
        patience.ask();
        context.run(runtime::TaskGraph::independent(count),
                    count > 1 && context.threads() > 1 ? work : 0,
                    [&](runtime::TaskId id, size_t /*worker*/) { task(id); });
    };
    std::optional<DenseBasis> basis(std::in_place, context, parallel, s, blocks.length());
    const size_t n = basis->size();
    if (occupied > to_double(n)) {
        throw InputError(fmt::format("{} orbitals cannot be occupied, for only {} of the functions "
                                     "are linearly independent",
                                     occupied, n));
    }
    DenseArray h = basis->orthogonal(given_h);
    DenseArray work(context, kernel::Eigenproblem::workspace(n), 1);
    const DenseArray all_vectors(context, n, n);
    kernel::Eigenproblem eigenproblem(parallel, h.view, all_vectors.view, work.view.data);
    const std::vector<double>& levels = eigenproblem.values();
    if (!std::isfinite(std::accumulate(levels.begin(), levels.end(), 0.0))) {
        throw InputError("the elements of H are too large to work with");
    }
    Occupations occupations = occupy_levels(levels, occupied, options.temperature);
    Solution solution = sum_up(levels, occupations, occupied);
    solution.doubts.condition = basis->condition();
    solution.result.dropped_functions = blocks.length() - n;

    const kernel::Strided vectors =
        basis->back(eigenproblem.take_vectors(0, occupations.f.size()), work);
    basis.reset();
    h = {};
    work = vectors.data == work.view.data ? std::move(work) : DenseArray();
    const double largest_overlap = s != nullptr ? std::ranges::max(diagonal_of(context, *s)) : 1;
    const double negligible = negligible_share * std::min(options.tolerance, loosest_tolerance) /
                              std::max(1.0, largest_overlap);
    const std::vector<bool> needed = input_blocks(blocks, given_h, s);
    solution.d =
        weighted_sum(context, parallel, vectors, occupations.f, blocks, negligible, needed);
    solution.doubts.largest = std::ranges::max(diagonal_of(context, solution.d));
    if (options.energy_weighted) {
        std::ranges::transform(occupations.f, levels, occupations.f.begin(), std::multiplies());
        solution.w = weighted_sum(context, parallel, vectors, occupations.f, blocks,
                                  negligible * solution.doubts.typical, needed);
    }
    return solution;
}

SparseMatrix whole_on_leader(Context& context, const SparseMatrix& a) {
    SparseMatrix whole = moved(context, a, held_by_leader(context.ranks(), a.rows));
    whole.rows = a.rows.unspread();
    whole.cols = a.cols.unspread();
    return whole;
}

SparseMatrix from_leader(Context& context, SparseMatrix a, const matrix::Partition& blocks) {
    if (!context.ranks().leads()) {
        a = {context, find_pattern(context, blocks, blocks, 0, [](size_t, size_t, auto&) {})};
    }
    a.cols = blocks;
    return moved(context, a, blocks);
}

} // namespace

double dense_ns(const Problem& problem) {
    const double n = to_double(problem.size());
    const double share = problem.occupied / n;
    const double flops = 1.7 + 3 * share + (problem.s() != nullptr ? 1.33 + share : 0);
    return n * n *
           (n * (tuning::dense_flop_ns * flops + tuning::reduction_flop_ns * 0.67) +
            tuning::dense_element_ns);
}

size_t dense_bytes(const Problem& problem) {
    return (problem.s() != nullptr ? 5 : 4) * sizeof(double) * problem.size() * problem.size();
}

Solution dense_density(Context& context, const Problem& problem, const DensityOptions& options) {
    announce_if_long(fmt::format("diagonalising {} rows", problem.size()), dense_ns(problem),
                     context.threads());
    const matrix::Partition& blocks = problem.h().rows;
    if (!blocks.spread()) {
        return diagonalise(context, problem.h(), problem.s(), problem.occupied, options);
    }
    matrix::Ranks& ranks = context.ranks();
    Solution solution;
    {
        const SparseMatrix h = whole_on_leader(context, problem.h());
        const SparseMatrix s =
            problem.s() != nullptr ? whole_on_leader(context, *problem.s()) : SparseMatrix();
        if (ranks.leads()) {
            solution = diagonalise(context, h, problem.s() != nullptr ? &s : nullptr,
                                   problem.occupied, options);
        }
    }
    DensityResult& result = solution.result;
    const auto share = [&](auto&... figures) { ((figures = ranks.from_leader(figures)), ...); };
    share(solution.doubts, result.method, result.band_energy, result.trace,
          result.chemical_potential, result.homo, result.lumo, result.entropy,
          result.dropped_functions);
    solution.d = from_leader(context, std::move(solution.d), blocks);
    if (options.energy_weighted) {
        solution.w = from_leader(context, std::move(solution.w), blocks);
    }
    return solution;
}

} // namespace peano::solvers
