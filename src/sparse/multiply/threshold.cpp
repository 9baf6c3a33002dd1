#include "sparse/multiply/threshold.hpp"

#include "sparse/matrix/norms.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace peano::product {
namespace {

/// The search lowers the threshold by this factor until the bound holds, and then bisects the last
/// step, which leaves it within a factor of 1.3. Past `search_range`, nothing is skipped.
constexpr double search_step = 8;
constexpr size_t search_halvings = 3;
constexpr double search_range = 1e-12;

/// A smaller ratio of norms is rounded up to this, so that its square does not underflow.
constexpr double least_share = 1e-150;

/// By the number of a block: no less than the norm of it and all later blocks in its row.
memory::Buffer tail_norms(Context& context, const SortedRows& b) {
    memory::Buffer tails = context.array<double>(b.numbers());
    tails[0] = 0;
    context.for_each(b.known_rows().size(), machine::tail_norm_ns * to_double(tails.size()),
                     [&](size_t k) {
                         const std::span row = b.row(b.known_rows()[k]);
                         // Blocks that are not finite are never skipped.
                         const auto first = std::ranges::find_if(row, [](const KeyedBlock& block) {
                             return std::isfinite(block.norm());
                         });
                         const std::span finite(first, row.end());
                         const double unit = finite.empty() ? 1 : finite.front().norm();
                         double* const tail = tails.data() + b.number(finite.data());
                         double squares = tail[finite.size()] = 0;
                         for (size_t at = finite.size(); at-- > 0;) {
                             const double share = std::max(least_share, finite[at].norm() / unit);
                             squares += share * share;
                             tail[at] = unit * std::sqrt(squares);
                         }
                     });
    return tails;
}

class Bounds {
public:
    Bounds(Context& context, const SortedRows& a, const SortedRows& b, bool upper_only)
        : context_(&context), a_(&a), b_(&b), upper_only_(upper_only),
          tails_(tail_norms(context, b)), workers_(context) {}

    double at(double skip, const RowSample& sample) {
        const std::vector<size_t> held = sample.held(a_->rows());
        std::vector<double> errors(held.size());
        const double work = tuning::bound_products * machine::product_ns * to_double(a_->blocks()) /
                            sample.weight();
        context_->for_ranges(errors.size(), work, [&](Range range, size_t worker) {
            Scratch& scratch = workers_.get(worker, b_->cols().blocks());
            for (size_t place = range.begin; place < range.end(); ++place) {
                errors[place] = of_row(held[place], skip, scratch);
            }
        });
        return a_->ranks().norm(errors) * std::sqrt(sample.weight());
    }

    /// The largest threshold from `start` down, to within a third, whose bound is at most `aim`.
    double threshold_for(double aim, double start, const RowSample& sample) {
        double skip = start;
        double step = search_step;
        while (!(at(skip, sample) <= aim)) {
            skip /= step;
            if (skip <= search_range * start) {
                return 0;
            }
        }
        for (size_t halving = 0; halving < search_halvings && skip < start; ++halving) {
            step = std::sqrt(step);
            skip *= at(skip * step, sample) <= aim ? step : 1;
        }
        return skip;
    }

private:
    struct Scratch {
        explicit Scratch(size_t width) : sums(width), met(width + 1), errors(width) {}

        std::vector<double> sums; // by column; all 0 between rows
        std::vector<Index> met;
        std::vector<double> errors;
    };

    double of_row(size_t i, double skip, Scratch& scratch) const {
        double* const sums = scratch.sums.data();
        Index* const met = scratch.met.data();
        size_t count = 0;
        double unvisited = 0;
        for (const KeyedBlock& left : a_->row(i)) {
            const double norm = left.norm();
            const NormKey least = SortedRows::least_partner(left, skip);
            const std::span row = b_->row(left.column);
            size_t done = 0;
            for (const KeyedBlock* right = row.data(); right->key >= least; ++right) {
                ++done;
            }
            if (done == row.size()) {
                continue;
            }
            const size_t end = std::min(row.size(), (done + 1) * tuning::visits_per_product);
            for (const KeyedBlock& right : row.subspan(done, end - done)) {
                const double before = sums[right.column];
                sums[right.column] =
                    before + std::max(std::numeric_limits<double>::min(), norm * right.norm());
                met[count] = right.column;
                count += before == 0 ? 1 : 0;
            }
            unvisited += norm * tails_[b_->number(row.data() + end)];
        }
        for (size_t at = 0; at < count; ++at) {
            const double sum = std::exchange(sums[met[at]], 0);
            scratch.errors[at] = upper_only_ && met[at] < i ? 0 : sum;
        }
        return matrix::norm_of(std::span(scratch.errors).first(count)) + unvisited;
    }

    Context* context_;
    const SortedRows* a_;
    const SortedRows* b_;
    bool upper_only_;
    memory::Buffer tails_;
    matrix::PerWorker<Scratch> workers_;
};

} // namespace

// The threshold is judged from a sample of the rows, and from all if the sample has misled.
Threshold choose_threshold(Context& context, const SortedRows& a, const SortedRows& b,
                           bool upper_only, double aim, double budget, double largest) {
    Bounds bounds(context, a, b, upper_only);
    const RowSample all(a.rows().blocks(), 1);
    double skip = std::min(aim, largest);
    for (const RowSample& sample : {RowSample(a.rows().blocks()), all}) {
        skip = bounds.threshold_for(aim, skip, sample);
        if (const double bound = bounds.at(skip, all); bound <= budget) {
            return {skip, bound};
        }
    }
    return {};
}

} // namespace peano::product
