#include "linalg/product_plan.hpp"

#include "linalg/error_shares.hpp"
#include "sparse/multiply/filtered_product.hpp"

#include <cmath>

namespace peano::linalg {
namespace {

using product::SortedRows;

/// A higher threshold skips more terms as well as larger ones, but they cancel in part. On liquids
/// and crystals the error rises a little more slowly than the threshold, which this power undoes.
constexpr double threshold_power = 1.15;

/// The mean width of a row if it were in these `blocks`, from a sample.
double width_in(const matrix::Partition& blocks, const SortedRows& a) {
    const std::vector<matrix::Index> owners = blocks.owners();
    const product::RowSample sample(a.rows().blocks());
    std::vector<size_t> last_seen(blocks.blocks(), matrix::absent);
    size_t width = 0;
    for (const size_t i : sample.held(a.rows())) {
        for (const product::KeyedBlock& block : a.row(i)) {
            const size_t j = owners[a.cols().start(block.column)];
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

} // namespace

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
    const double coarse_ns = tuning::coarse_flop_ns * (hermitian ? 1 : 2) * n * a_width * b_width;

    const double skip =
        are_coarse && fills_all ? share::largest_skipped * error : calibrated(context, a, b, error);
    const product::Survey work = survey(a, b, hermitian, skip);
    const double present_ns =
        tuning::fine_flop_ns * work.flops + tuning::product_ns * work.products;
    const bool coarse = are_coarse || coarse_ns < present_ns;
    return {skip, coarse, coarse && fills_all,
            std::min(coarse_ns, present_ns) + tuning::iterate_element_ns * work.elements};
}

} // namespace peano::linalg
