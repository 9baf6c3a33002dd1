#include "multiply/threshold.hpp"

#include <bit>
#include <cmath>
#include <utility>

namespace peano::product {
namespace {

// The thresholds that are tried form a ladder below the budget, with two rungs to a factor of two.
// A rung is the leading bits of a double, so a product's place on it takes one shift to find.
constexpr size_t rungs = 48;
constexpr unsigned rung_shift = 51;
using Ladder = std::array<double, rungs>;

size_t rung_of(double value) {
    return std::bit_cast<std::uint64_t>(std::abs(value)) >> rung_shift;
}

/// Adds up, for each threshold, the squared error bounds of rows, in units of the budget.
class RowErrors {
public:
    explicit RowErrors(size_t width) : slot_of_(width, unused) {}

    void add_row(const Operand& a, const Operand& b, size_t i, Range wanted, double budget,
                 Ladder& squares) {
        const size_t top = rung_of(budget);
        const Pattern& right = b.pattern();
        const Range terms = a.pattern().row(i);
        for (size_t in_a = terms.begin; in_a < terms.end(); ++in_a) {
            const Range partners = right.row(a.pattern().columns[in_a], wanted);
            for (size_t in_b = partners.begin; in_b < partners.end(); ++in_b) {
                const double norm = a.norms()[in_a] * b.norms()[in_b];
                if (const size_t rung = rung_of(norm); rung < top) {
                    sums_of(right.columns[in_b])[std::min(rungs - 1, top - 1 - rung)] +=
                        norm / budget;
                }
            }
        }
        for (size_t slot = 0; slot < columns_.size(); ++slot) {
            double skipped = 0;
            for (size_t step = rungs; step-- > 0;) {
                skipped += sums_[slot][step];
                squares[step] += skipped * skipped;
            }
            slot_of_[columns_[slot]] = unused;
        }
        columns_.clear();
        sums_.clear();
    }

private:
    static constexpr Index unused = ~Index{0};

    Ladder& sums_of(Index column) {
        if (slot_of_[column] == unused) {
            slot_of_[column] = static_cast<Index>(columns_.size());
            columns_.push_back(column);
            sums_.emplace_back();
        }
        return sums_[slot_of_[column]];
    }

    std::vector<Index> slot_of_;
    std::vector<Index> columns_;
    std::vector<Ladder> sums_;
};

} // namespace

double visiting_work(const Pattern& a, const Pattern& b) {
    return real(a.blocks()) *
           (4 + 1.5 * real(b.blocks()) / real(std::max<size_t>(1, b.rows.blocks())));
}

double choose_threshold(Context& context, const Operand& a, const Operand& b, bool upper_only,
                        double budget, size_t stride) {
    const size_t rows = a.pattern().rows.blocks();
    const size_t width = b.pattern().cols.blocks();
    const size_t samples = divide_up(rows, stride);
    // A fixed number of groups, summed in order, so that the threads do not matter.
    std::vector<Ladder> groups(std::min<size_t>(samples, 64));
    matrix::PerWorker<RowErrors> workers(context);
    const double work = 4 * visiting_work(a.pattern(), b.pattern()) / real(stride);
    context.for_ranges(groups.size(), work, [&](Range range, size_t worker) {
        for (size_t group = range.begin; group < range.end(); ++group) {
            for (size_t sample = group; sample < samples; sample += groups.size()) {
                // Not at even steps, which could fall in with a period of the matrix.
                const size_t i =
                    std::min(rows - 1, sample * stride + random_bits(0, sample) % stride);
                workers.get(worker, width)
                    .add_row(a, b, i, Screen{0, upper_only}.wanted(i, {0, width}), budget,
                             groups[group]);
            }
        }
    });
    for (size_t step = 0; step < std::min(rungs, rung_of(budget)); ++step) {
        double squares = 0;
        for (const Ladder& group : groups) {
            squares += group[step];
        }
        if (squares * real(rows) <= real(samples)) {
            return std::bit_cast<double>((rung_of(budget) - step) << rung_shift);
        }
    }
    return 0;
}

} // namespace peano::product
