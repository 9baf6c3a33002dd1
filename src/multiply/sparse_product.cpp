#include "multiply/sparse_product.hpp"

#include "matrix/truncation.hpp"
#include "multiply/direct_product.hpp"
#include "multiply/exact_product.hpp"
#include "multiply/filtered_product.hpp"
#include "multiply/threshold.hpp"

#include <cmath>
#include <numbers>

namespace peano::product {
namespace {

/// Skipping products aims at this share of the tolerance, and dropping blocks gets what it leaves.
constexpr double skipping_share = 0.75;

/// The block products that the exact product has.
size_t count_pairs(Context& context, const RankedRows& a, const SparseMatrix& b,
                   const MultiplyOptions& options) {
    const Operand right(context, b, options.transpose_b);
    const Pattern& pattern = right.pattern();
    matrix::PerWorker<size_t> counts(context);
    context.for_ranges(a.rows().blocks(), 2 * real(a.blocks()), [&](Range range, size_t worker) {
        size_t count = 0;
        for (size_t i = range.begin; i < range.end(); ++i) {
            const Range wanted = wanted_columns(options.symmetric, i, {0, pattern.cols.blocks()});
            for (const RankedBlock& left : a.row(i)) {
                count += pattern.row(left.column, wanted).size;
            }
        }
        counts.get(worker) += count;
    });
    size_t pairs = 0;
    counts.for_each([&](size_t count) { pairs += count; });
    return pairs;
}

/// The product with small terms skipped, unless doing them all in tiles would be quicker.
std::optional<Result> multiply_within(Context& context, const SparseMatrix& a,
                                      const SparseMatrix& b, const SparseMatrix& addend,
                                      const MultiplyOptions& options, double tolerance) {
    const auto view = [](bool transpose) { return transpose ? View::transposed : View::plain; };
    const RankedRows left(context, a, view(options.transpose_a));
    const auto other = &a == &b && options.transpose_a == options.transpose_b
                           ? std::nullopt
                           : std::make_optional<RankedRows>(context, b, view(options.transpose_b));
    const RankedRows& right = other ? *other : left;

    const double scale = std::abs(options.alpha);
    const double budget = std::min(tolerance / scale, 1e300);
    const Threshold threshold =
        choose_threshold(context, left, right, options.symmetric, skipping_share * budget,
                         (1 - 1e-9) * budget, options.largest_omission / scale);
    const size_t pairs = count_pairs(context, left, b, options);
    if (b.elements() * sizeof(double) > tuning::b_tile_bytes &&
        survey(left, right, options.symmetric, threshold.skip).products >
            tuning::exact_from_share * real(pairs)) {
        return std::nullopt;
    }
    Result result = multiply_filtered(context, left, right,
                                      {options.alpha, options.beta, &addend, 0, options.symmetric},
                                      {threshold.skip});
    result.report.products_skipped = pairs - result.report.products;
    result.report.error_bound = scale * threshold.error_bound;
    return result;
}

} // namespace

Result multiply_sparse(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                       const SparseMatrix& addend, const MultiplyOptions& options) {
    if (options.alpha == 0) {
        // As in the BLAS, A is not even looked at.
        const SparseMatrix nothing(
            context, find_pattern(context, a.rows, a.cols, 0, [](size_t, size_t, auto&) {}));
        MultiplyOptions plain = options;
        plain.alpha = 1;
        return multiply_sparse(context, nothing, b, addend, plain);
    }
    if (auto result = multiply_directly(context, a, b, options)) {
        return std::move(*result);
    }
    // Mirroring doubles the squares of the errors in the upper triangle.
    const double weight = options.symmetric ? std::numbers::sqrt2 : 1;
    const double tolerance = options.tolerance / weight;
    auto filtered =
        tolerance > 0 ? multiply_within(context, a, b, addend, options, tolerance) : std::nullopt;
    Result result =
        filtered ? std::move(*filtered) : multiply_exactly(context, a, b, addend, options);
    const memory::Buffer& norms = result.c.norms;

    const auto [selection, dropped] =
        matrix::choose_truncation({norms.data(), norms.size()},
                                  tolerance - result.report.error_bound, options.largest_omission);
    result.report.error_bound =
        std::min(options.tolerance, weight * (result.report.error_bound + dropped));
    if (options.symmetric) {
        result.c = mirror(context, result.c, selection);
    } else if (!selection.empty()) {
        result.c = close_up(context, std::move(result.c), selection);
    }
    return result;
}

} // namespace peano::product
