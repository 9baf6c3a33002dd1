#include "sparse/multiply/sparse_product.hpp"

#include "core/base/long_work.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/truncation.hpp"
#include "sparse/multiply/exact_product.hpp"
#include "sparse/multiply/filtered_product.hpp"
#include "sparse/multiply/joining.hpp"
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
    std::vector<Index> columns(upper_only ? b.numbers() : 0);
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

/// Of op(A), in blocks. It is at least 1.
double longest_row(Context& context, const Pattern& a, bool transposed) {
    std::vector<size_t> counts((transposed ? a.cols : a.rows).blocks() + 1);
    for (size_t i = 0; i < a.rows.blocks(); ++i) {
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            ++counts[transposed ? a.columns[block] : i];
        }
    }
    context.ranks(a.rows).add_up(counts);
    return std::max(1.0, to_double(std::ranges::max(counts)));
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
    const BlockFilter given = options.filter.value_or(BlockFilter());
    const Threshold threshold =
        options.filter
            ? Threshold{std::min(given.skip / scale, largest_budget)}
            : choose_threshold(context, left, right, options.symmetric, skipping_share * budget,
                               rounding_margin * budget, options.largest_omission / scale);
    const size_t pairs = count_pairs(context, left, right, options.symmetric);
    const Survey guess = survey(left, right, options.symmetric, threshold.skip);
    if (!given.keeps_pattern &&
        left.ranks().total(b.elements()) * sizeof(double) > tuning::b_tile_bytes &&
        guess.products > tuning::exact_from_share * to_double(pairs)) {
        return std::nullopt;
    }
    announce_if_long("the product",
                     machine::product_ns * guess.products + machine::fine_flop_ns * guess.flops,
                     context.cores());
    Filter filter{.skip = threshold.skip, .drop = given.drop, .masked = given.keeps_pattern};
    std::optional<SortedRows> mask;
    Weights weights{};
    if (given.keeps_pattern) {
        weights = {&mask.emplace(context, addend, View::plain)};
        filter.weights = {&weights, 1};
    }
    Result result = multiply_filtered(
        context, left, right, {options.alpha, options.beta, &addend, 0, options.symmetric}, filter,
        options.order == Order::rows ? 1 : tuning::panel_rows);
    result.report.products_skipped = pairs - result.report.products;
    result.report.error_bound = scale * threshold.error_bound;
    return result;
}

/// Nothing is dropped yet that would count against the `tolerance`, and C is not mirrored.
Result multiply_skipping(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                         const SparseMatrix& addend, const MultiplyOptions& options,
                         double tolerance) {
    auto filtered = leaves_out(options) ? multiply_within(context, a, b, addend, options, tolerance)
                                        : std::nullopt;
    const bool complex =
        a.is_complex() || b.is_complex() || (options.beta != 0 && addend.is_complex());
    return filtered
               ? std::move(*filtered)
               : (complex ? multiply_embedded : multiply_exactly)(context, a, b, addend, options);
}

/// Likewise, in larger blocks.
Result multiply_joined(Context& context, const Joining& joining, const SparseMatrix& a,
                       const SparseMatrix& b, const SparseMatrix& addend,
                       const MultiplyOptions& options, double tolerance) {
    Result result;
    {
        const SparseMatrix left = joining.joined(a);
        const SparseMatrix right = &a != &b ? joining.joined(b) : SparseMatrix();
        result = multiply_skipping(context, left, &a != &b ? right : left,
                                   reads_addend(options) ? joining.joined(addend) : SparseMatrix(),
                                   options, tolerance);
    }
    // Joining has made blocks of zeros.
    const double least = std::max(options.filter.value_or(BlockFilter()).drop,
                                  std::numeric_limits<double>::denorm_min());
    result.c = joining.split(result.c, options.transpose_a ? a.cols : a.rows,
                             options.transpose_b ? b.rows : b.cols, least, options.symmetric);
    return result;
}

/// The blocks of C that pass the filter. `old` is what C was.
matrix::Selection passing(Context& context, const SparseMatrix& c, const SparseMatrix& old,
                          const BlockFilter& filter) {
    memory::Buffer room;
    const memory::Buffer& norms = block_norms(context, c, room);
    matrix::Selection selection(c.blocks());
    context.for_each(c.rows, machine::index_ns * to_double(c.blocks()), [&](size_t i) {
        for (size_t block = c.starts[i]; block < c.starts[i + 1]; ++block) {
            const bool is_small = filter.drop > 0 && norms[block] <= filter.drop;
            const bool is_new =
                filter.keeps_pattern && old.find(i, c.columns[block]) == matrix::absent;
            selection[block] = is_small || is_new ? 0 : 1;
        }
    });
    return std::ranges::find(selection, 0) != selection.end() ? selection : matrix::Selection();
}

} // namespace

Result multiply_sparse(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                       const SparseMatrix& given_addend, MultiplyOptions options) {
    if (options.alpha == 0) {
        // As in the BLAS, A is not even looked at.
        const SparseMatrix nothing(
            context, find_pattern(
                         context, a.rows, a.cols, 0, [](size_t, size_t, auto&) {}, a.planes));
        options.alpha = 1;
        return multiply_sparse(context, nothing, b, given_addend, std::move(options));
    }
    const bool complex =
        a.is_complex() || b.is_complex() || (options.beta != 0 && given_addend.is_complex());
    if (auto result = complex ? std::nullopt : multiply_directly(context, a, b, options)) {
        return std::move(*result);
    }
    SparseMatrix room;
    const SparseMatrix& addend =
        reads_addend(options)
            ? aligned(context, given_addend, options.transpose_a ? a.cols : a.rows, room)
            : given_addend;
    // Mirroring doubles the squares of the errors in the upper triangle.
    const double weight = options.symmetric ? std::numbers::sqrt2 : 1;
    const double tolerance = options.tolerance / weight;
    if (options.filter) {
        // From here on it is the threshold for one product.
        options.filter->skip /= longest_row(context, a, options.transpose_a);
    }
    const bool skips = options.filter ? options.filter->skip > 0 : tolerance > 0;
    const auto joining = skips ? Joining::find(context, a, b) : std::nullopt;
    Result result = joining ? multiply_joined(context, *joining, a, b, addend, options, tolerance)
                            : multiply_skipping(context, a, b, addend, options, tolerance);

    matrix::Selection selection;
    if (options.filter) {
        selection = passing(context, result.c, addend, *options.filter);
        result.report.error_bound = HUGE_VAL;
    } else if (tolerance > 0) {
        memory::Buffer norms;
        matrix::Truncation dropped = matrix::choose_truncation(
            context.ranks(result.c.rows), result.c, block_norms(context, result.c, norms),
            tolerance - result.report.error_bound, options.largest_omission);
        selection = std::move(dropped.selection);
        result.report.error_bound =
            std::min(options.tolerance, weight * (result.report.error_bound + dropped.error));
    }
    if (options.symmetric) {
        result.c = mirror(context, result.c, selection);
    } else if (!selection.empty()) {
        result.c = close_up(context, std::move(result.c), selection);
    }
    return result;
}

} // namespace peano::product
