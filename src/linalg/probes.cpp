#include "linalg/probes.hpp"

#include "core/base/lists.hpp"

#include <cmath>
#include <numeric>

namespace peano::solvers {

using product::KeyedBlock;
using product::SortedRows;

Probes ProbeSpace::random() const {
    Probes probes(blocks_.length());
    for_each_row([&](size_t row) {
        for (size_t lane = 0; lane < probe_count; ++lane) {
            probes[row][lane] = to_double(random_bits(lane + 1, row) >> 11) * 0x1p-52 - 1;
        }
    });
    PerProbe factors = dots(probes, probes);
    for (double& factor : factors) {
        factor = 1 / std::sqrt(factor);
    }
    scale(probes, factors);
    return probes;
}

PerProbe ProbeSpace::dots(const Probes& x, const Probes& y) const {
    std::array<distributed::ExactSum, probe_count> totals;
    PerProbe sums{};
    for (size_t i = 0; i < blocks_.blocks(); ++i) {
        if (!blocks_.holds(i)) {
            continue;
        }
        for (size_t row = blocks_.start(i); row < blocks_.start(i + 1); ++row) {
            for (size_t lane = 0; lane < probe_count; ++lane) {
                sums[lane] += x[row][lane] * y[row][lane];
            }
        }
        for (size_t lane = 0; lane < probe_count; ++lane) {
            totals[lane].add(std::exchange(sums[lane], 0));
        }
    }
    std::ranges::transform(totals, sums.begin(),
                           [&](const auto& total) { return ranks_->sum(total); });
    return sums;
}

void ProbeSpace::scale(Probes& x, const PerProbe& factors) const {
    for_each_row([&](size_t row) {
        std::ranges::transform(x[row], factors, x[row].begin(), std::multiplies());
    });
}

Probes ProbeSpace::scaled_rows(Probes x, std::span<const double> factors) const {
    for_each_row([&](size_t row) {
        for (double& element : x[row]) {
            element *= factors[row];
        }
    });
    return x;
}

Probes ProbeSpace::difference(Probes x, const Probes& y) const {
    for_each_row(
        [&](size_t row) { std::ranges::transform(x[row], y[row], x[row].begin(), std::minus()); });
    return x;
}

std::vector<double> ProbeSpace::row_sizes(const Probes& x) const {
    std::vector<double> sizes(x.size());
    for_each_row([&](size_t row) {
        for (const double element : x[row]) {
            sizes[row] = std::isnan(element) ? HUGE_VAL : std::max(sizes[row], std::abs(element));
        }
    });
    ranks_->merge(sizes);
    return sizes;
}

double ProbeSpace::estimated_distance(Probes a_times, const Probes& b_times) const {
    a_times = difference(std::move(a_times), b_times);
    const PerProbe squares = dots(a_times, a_times);
    return std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) *
                     to_double(a_times.size()) / probe_count);
}

// No eigenvalue of what is left out exceeds the largest sum of its blocks' norms along a row.
Action::Action(Context& context, const Symmetric& a, double slack)
    : context_(&context), rows_(context, a.upper, View::symmetric), named_(rows_.rows().blocks()),
      summers_(context) {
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
    least_ = SortedRows::key_from(rows_.ranks().least(least));
    rows_.fetch([&](size_t, const KeyedBlock& block) { return block.key >= least_; });
    for (size_t i = 0; i < rows_.rows().blocks(); ++i) {
        for (const KeyedBlock* block = rows_.row(i).data(); block->key >= least_; ++block) {
            named_[block->column] = 1;
            work_ += tuning::product_ns +
                     tuning::element_ns *
                         to_double(rows_.rows().size(i) * rows_.cols().size(block->column));
        }
    }
    asked_ = ask_for_rows(rows_.ranks(), rows_.rows(), named_);
}

Probes Action::with_halo(Probes x) const {
    const matrix::Partition& blocks = rows_.rows();
    matrix::Mail<PerProbe> mail(asked_.size());
    for (size_t to = 0; to < mail.size(); ++to) {
        for (const size_t i : asked_[to]) {
            std::copy_n(&x[blocks.start(i)], blocks.size(i), std::back_inserter(mail[to]));
        }
    }
    mail = rows_.ranks().exchange(std::move(mail));
    std::vector<size_t> used(mail.size());
    for (size_t i = 0; i < blocks.blocks(); ++i) {
        if (named_[i] != 0 && !blocks.holds(i)) {
            const size_t from = blocks.holder(i);
            std::copy_n(&mail[from][used[from]], blocks.size(i), &x[blocks.start(i)]);
            used[from] += blocks.size(i);
        }
    }
    return x;
}

// The probes are the rows of a flat matrix, which is multiplied by A' = A from the right.
Probes Action::operator()(const Probes& given) {
    const matrix::Partition& blocks = rows_.rows();
    const Probes widened = blocks.spread() ? with_halo(given) : Probes();
    const Probes& x = blocks.spread() ? widened : given;
    Probes y(x.size());
    matrix::PerWorker<std::vector<kernel::Term>> lists(*context_);
    context_->for_rows(blocks, work_, [&](size_t i, size_t worker) {
        std::vector<kernel::Term>& terms = lists.get(worker);
        grow(terms, rows_.row(i).size() + kernel::terms_ahead);
        size_t count = 0;
        for (const KeyedBlock* block = rows_.row(i).data(); block->key >= least_; ++block) {
            terms[count++] = {x[blocks.start(block->column)].data(), block->values(),
                              static_cast<std::uint32_t>(blocks.size(block->column)),
                              !block->transposed()};
        }
        if (count != 0) {
            summers_.get(worker, *context_, lanes_, blocks, blocks, 0)
                .sum(0, i, std::span(terms).first(count), y[blocks.start(i)].data());
        }
    });
    return y;
}

} // namespace peano::solvers
