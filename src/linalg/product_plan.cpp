#include "linalg/product_plan.hpp"

#include "core/kernel/dense.hpp"
#include "linalg/error_shares.hpp"
#include "sparse/multiply/filtered_product.hpp"

#include <cmath>
#include <numeric>

namespace peano::linalg {
namespace {

using product::SortedRows;

/// A higher threshold skips more terms as well as larger ones, but they cancel in part. On liquids
/// and crystals the error rises a little more slowly than the threshold, which this power undoes.
constexpr double threshold_power = 1.15;

/// Measuring usually lowers a threshold by up to this factor.
constexpr double usual_calibration = 4;

/// Factors go back to fine blocks only for this gain, so that they do not change in every step.
constexpr double worthwhile_gain = 1.5;

/// The mean width of a row if it were in these `blocks`, from a sample.
double width_in(const matrix::Partition& blocks, const SortedRows& a) {
    const product::RowSample sample(a.rows().blocks());
    std::vector<size_t> last_seen(blocks.blocks(), matrix::absent);
    size_t width = 0;
    for (const size_t i : sample.held(a.rows())) {
        for (const product::KeyedBlock& block : a.row(i)) {
            const size_t j = blocks.owner(a.cols().start(block.column));
            width += std::exchange(last_seen[j], i) != i ? blocks.size(j) : 0;
        }
    }
    return to_double(a.ranks().total(width)) / to_double(sample.size());
}

/// The error is nearly proportional to the threshold, so one measurement is enough to set it.
double calibrated(matrix::Context& context, SortedRows& a, SortedRows& b, double error) {
    const double largest = share::largest_skipped * error;
    const double trial = largest / 2;
    const double found = std::isnormal(trial) ? measure_skipping(context, a, b, trial) : 0;
    if (!(found > 0)) {
        return trial;
    }
    return std::min(largest,
                    trial * std::pow(share::typically_skipped * error / found, threshold_power));
}

/// Fine blocks by the binary exponent of their norm over the least that counts.
using Histogram = std::array<size_t, 64>;

/// Counts the fine blocks within one coarse block, whose corner is at `top` and `left`. The
/// imaginary plane, if there is one, follows the `block`.
void count_parts(const matrix::Partition& fine, const kernel::Strided& block, size_t planes,
                 size_t top, size_t left, double least, size_t weight, Histogram& counts) {
    const size_t first_row = fine.owner(top);
    for (size_t j = fine.owner(left); fine.start(j) < left + block.cols; ++j) {
        for (size_t i = first_row; fine.start(i) < top + block.rows; ++i) {
            double squares = 0;
            for (size_t col = fine.start(j); col < fine.start(j + 1); ++col) {
                for (size_t row = fine.start(i); row < fine.start(i + 1); ++row) {
                    for (size_t plane = 0; plane < planes; ++plane) {
                        squares += std::pow(block(row - top, plane * block.cols + col - left), 2);
                    }
                }
            }
            if (const double size = std::sqrt(squares) / least; size >= 1) {
                counts[std::min(counts.size() - 1, static_cast<size_t>(std::ilogb(size)))] +=
                    weight;
            }
        }
    }
}

/// For each such exponent, the fine blocks that the whole operator has.
std::vector<double> fine_blocks_by_size(matrix::Context& context, const matrix::Partition& fine,
                                        const Storage& operand, double least) {
    const SparseMatrix& a = *operand.matrix;
    const product::RowSample sample(a.rows.blocks());
    Histogram counts{};
    for (const size_t i : sample.held(a.rows)) {
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            const size_t j = a.columns[block];
            count_parts(fine, {a.block(block), a.rows.size(i), a.cols.size(j)}, a.planes,
                        a.rows.start(i), a.cols.start(j), least,
                        operand.hermitian && j != i ? 2 : 1, counts);
        }
    }
    context.ranks(a.rows).add_up(counts);
    std::vector<double> blocks(counts.size());
    std::ranges::transform(counts, blocks.begin(),
                           [&](size_t count) { return sample.weight() * to_double(count); });
    return blocks;
}

} // namespace

// Two blocks are taken to meet by chance: one in as many as there are fine rows.
bool would_be_faster_in_fine_blocks(matrix::Context& context, const ordering::Layout& layout,
                                    const Storage& a, const Storage& b, double error) {
    const double skip = share::largest_skipped * error / usual_calibration;
    if (!std::isnormal(skip) || layout.fine == layout.coarse) {
        return false;
    }
    // The operands are scaled to have elements of up to about 1, so smaller blocks meet nothing.
    const std::vector<double> lefts = fine_blocks_by_size(context, layout.fine, a, skip);
    const std::vector<double> rights =
        &a == &b ? lefts : fine_blocks_by_size(context, layout.fine, b, skip);
    double products = 0;
    for (size_t x = 0; x < lefts.size(); ++x) {
        for (size_t y = 0; y < rights.size(); ++y) {
            const bool passes = std::ldexp(skip, static_cast<int>(x + y + 1)) >= 1;
            products += passes ? lefts[x] * rights[y] / to_double(layout.fine.blocks()) : 0;
        }
    }
    const auto stored = [&](const Storage& operand) {
        return to_double(context.ranks(layout.coarse).total(operand.matrix->elements())) *
               (operand.hermitian ? 2 : 1);
    };
    const double n = to_double(layout.order.size());
    const double side = n / to_double(layout.fine.blocks());
    const double real_terms = to_double(a.matrix->planes * b.matrix->planes);
    const double fine_ns = products * (machine::product_ns + machine::fine_flop_ns * 2 *
                                                                 real_terms * side * side * side) +
                           machine::iterate_element_ns * 2 * (stored(a) + stored(b));
    return worthwhile_gain * fine_ns < machine::coarse_flop_ns * 2 * stored(a) * stored(b) / n;
}

// Coarse blocks have more zeros and fewer products to skip, but run nearly twice as fast.
ProductPlan plan_product(matrix::Context& context, product::SortedFactors& factors,
                         const matrix::Partition& coarse_blocks, bool are_coarse, bool hermitian,
                         double error) {
    SortedRows& a = factors.left();
    SortedRows& b = factors.right();
    const double n = to_double(a.rows().length());
    const double a_width = width_in(coarse_blocks, a);
    const double b_width = width_in(coarse_blocks, b);
    const bool fills_all = a_width * b_width > std::pow(full_from * n, 2);
    const double coarse_ns = machine::coarse_flop_ns * (hermitian ? 1 : 2) * n * a_width * b_width *
                             to_double(a.planes() * b.planes());

    const double skip =
        are_coarse && fills_all ? share::largest_skipped * error : calibrated(context, a, b, error);
    const product::Survey work = survey(a, b, hermitian, skip);
    const double present_ns =
        machine::fine_flop_ns * work.flops + machine::product_ns * work.products;
    const bool coarse = are_coarse || coarse_ns < present_ns;
    return {skip, coarse, coarse && fills_all,
            std::min(coarse_ns, present_ns) + machine::iterate_element_ns * work.elements};
}

} // namespace peano::linalg
