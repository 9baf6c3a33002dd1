#include "solvers/probes.hpp"

#include "base/lists.hpp"

#include <cmath>

namespace peano::solvers {

using product::RankedBlock;
using product::RankedRows;

Probes random_probes(size_t n) {
    Probes probes(n);
    for (size_t row = 0; row < n; ++row) {
        for (size_t lane = 0; lane < probe_count; ++lane) {
            probes[row][lane] = real(random_bits(lane + 1, row) >> 11) * 0x1p-52 - 1;
        }
    }
    const PerProbe squares = dots(probes, probes);
    for (size_t lane = 0; lane < probe_count; ++lane) {
        const double scale = 1 / std::sqrt(squares[lane]);
        std::ranges::for_each(probes, [&](PerProbe& row) { row[lane] *= scale; });
    }
    return probes;
}

PerProbe dots(const Probes& x, const Probes& y) {
    PerProbe sums{};
    for (size_t row = 0; row < x.size(); ++row) {
        for (size_t lane = 0; lane < probe_count; ++lane) {
            sums[lane] += x[row][lane] * y[row][lane];
        }
    }
    return sums;
}

double estimated_distance(const Probes& a_times, const Probes& b_times) {
    double squares = 0;
    for (size_t row = 0; row < a_times.size(); ++row) {
        for (size_t lane = 0; lane < probe_count; ++lane) {
            squares += std::pow(a_times[row][lane] - b_times[row][lane], 2);
        }
    }
    return std::sqrt(squares * real(a_times.size()) / probe_count);
}

// No eigenvalue of what is left out exceeds the largest sum of its blocks' norms along a row.
Action::Action(Context& context, const Symmetric& a, double slack)
    : context_(&context), rows_(context, a.upper, View::symmetric), summers_(context) {
    double least = HUGE_VAL;
    for (size_t i = 0; i < rows_.rows().blocks(); ++i) {
        const std::span row = rows_.row(i);
        double sum = 0;
        for (size_t at = row.size(); at-- > 0;) {
            sum += row[at].norm();
            if (!(sum <= slack)) {
                least = std::min(least, row[at].norm());
                break;
            }
        }
    }
    least_ = RankedRows::rank_from(least);
    for (size_t i = 0; i < rows_.rows().blocks(); ++i) {
        for (const RankedBlock* block = rows_.row(i).data(); block->rank >= least_; ++block) {
            work_ +=
                tuning::product_ns +
                tuning::element_ns * real(rows_.rows().size(i) * rows_.cols().size(block->column));
        }
    }
}

// The probes are the rows of a flat matrix, which is multiplied by A' = A from the right.
Probes Action::operator()(const Probes& x) {
    const matrix::Partition& blocks = rows_.rows();
    Probes y(x.size());
    context_->for_ranges(blocks.blocks(), work_, [&](matrix::Range range, size_t worker) {
        product::BlockSummer& summer = summers_.get(worker, *context_, lanes_, blocks, blocks, 0);
        std::vector<kernel::Term> terms;
        for (size_t i = range.begin; i < range.end(); ++i) {
            grow(terms, rows_.row(i).size() + kernel::terms_ahead);
            size_t count = 0;
            for (const RankedBlock* block = rows_.row(i).data(); block->rank >= least_; ++block) {
                terms[count++] = {x[blocks.start(block->column)].data(), rows_.values(*block),
                                  static_cast<std::uint32_t>(blocks.size(block->column)),
                                  !block->transposed()};
            }
            if (count != 0) {
                summer.sum(0, i, std::span(terms).first(count), y[blocks.start(i)].data());
            }
        }
    });
    return y;
}

} // namespace peano::solvers
