#include "sparse/multiply/sparse_product.hpp"

#include "core/base/long_work.hpp"
#include "sparse/matrix/truncation.hpp"
#include "sparse/multiply/exact_product.hpp"
#include "sparse/multiply/filtered_product.hpp"
#include "sparse/multiply/threshold.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

namespace peano::product {
namespace {

/// Skipping products aims at this share of the tolerance, and dropping blocks gets what it leaves.
constexpr double skipping_share = 0.75;

/// Bounds are rounded, so they must stay a little below the budget, and must not overflow.
constexpr double rounding_margin = 1 - 1e-9;
constexpr double largest_budget = 1e300;

/// The block products that the exact product has.
size_t count_pairs(Context& context, const SortedRows& a, const SortedRows& b, bool upper_only) {
    std::vector<Index> columns(upper_only ? b.blocks() + b.rows().blocks() : 0);
    const auto sorted_row = [&](size_t k) {
        return std::span(columns).subspan(b.number(b.row(k).data()), b.row(k).size());
    };
    context.for_each(upper_only ? b.rows().blocks() : 0,
                     machine::product_ns * to_double(columns.size()), [&](size_t k) {
                         std::ranges::transform(b.row(k), sorted_row(k).begin(),
                                                &KeyedBlock::column);
                         std::ranges::sort(sorted_row(k));
                     });
    std::vector<size_t> counts(a.rows().blocks());
    context.for_each(a.rows(), machine::index_ns * to_double(a.blocks()), [&](size_t i) {
        size_t count = 0;
        for (const KeyedBlock& left : a.row(i)) {
            const size_t k = left.column;
            count += upper_only ? static_cast<size_t>(sorted_row(k).end() -
                                                      std::ranges::lower_bound(sorted_row(k), i))
                                : b.row(k).size();
        }
        counts[i] = count;
    });
    return a.ranks().total(std::accumulate(counts.begin(), counts.end(), size_t{0}));
}

/// The product with small terms skipped, unless doing them all in tiles would be quicker.
std::optional<Result> multiply_within(Context& context, const SparseMatrix& a,
                                      const SparseMatrix& b, const SparseMatrix& addend,
                                      const MultiplyOptions& options, double tolerance) {
    const auto view = [](bool transpose) { return transpose ? View::adjoint : View::plain; };
    SortedFactors factors(context, a, view(options.transpose_a), b, view(options.transpose_b));
    SortedRows& left = factors.left();
    SortedRows& right = factors.right();

    const double scale = std::abs(options.alpha);
    const double budget = std::min(tolerance / scale, largest_budget);
    const Threshold threshold =
        choose_threshold(context, left, right, options.symmetric, skipping_share * budget,
                         rounding_margin * budget, options.largest_omission / scale);
    const size_t pairs = count_pairs(context, left, right, options.symmetric);
    const Survey guess = survey(left, right, options.symmetric, threshold.skip);
    if (left.ranks().total(b.elements()) * sizeof(double) > tuning::b_tile_bytes &&
        guess.products > tuning::exact_from_share * to_double(pairs)) {
        return std::nullopt;
    }
    announce_if_long("the product",
                     machine::product_ns * guess.products + machine::fine_flop_ns * guess.flops,
                     context.cores());
    Result result = multiply_filtered(
        context, left, right, {options.alpha, options.beta, &addend, 0, options.symmetric},
        {threshold.skip}, options.order == Order::rows ? 1 : tuning::panel_rows);
    result.report.products_skipped = pairs - result.report.products;
    result.report.error_bound = scale * threshold.error_bound;
    return result;
}

} // namespace

Result multiply_sparse(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                       const SparseMatrix& given_addend, const MultiplyOptions& options) {
    if (options.alpha == 0) {
        // As in the BLAS, A is not even looked at.
        const SparseMatrix nothing(
            context, find_pattern(
                         context, a.rows, a.cols, 0, [](size_t, size_t, auto&) {}, a.planes));
        MultiplyOptions plain = options;
        plain.alpha = 1;
        return multiply_sparse(context, nothing, b, given_addend, plain);
    }
    const bool complex =
        a.is_complex() || b.is_complex() || (options.beta != 0 && given_addend.is_complex());
    if (auto result = complex ? std::nullopt : multiply_directly(context, a, b, options)) {
        return std::move(*result);
    }
    SparseMatrix room;
    const SparseMatrix& addend =
        options.beta != 0
            ? aligned(context, given_addend, options.transpose_a ? a.cols : a.rows, room)
            : given_addend;
    // Mirroring doubles the squares of the errors in the upper triangle.
    const double weight = options.symmetric ? std::numbers::sqrt2 : 1;
    const double tolerance = options.tolerance / weight;
    auto filtered =
        tolerance > 0 ? multiply_within(context, a, b, addend, options, tolerance) : std::nullopt;
    Result result =
        filtered ? std::move(*filtered)
                 : (complex ? multiply_embedded : multiply_exactly)(context, a, b, addend, options);

    const auto [selection, dropped] =
        matrix::choose_truncation(context.ranks(result.c.rows), result.c, result.c.norms,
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
