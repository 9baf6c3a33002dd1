#include "linalg/algebra.hpp"

#include "core/base/long_work.hpp"
#include "core/kernel/vectors.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/permute.hpp"
#include "sparse/matrix/row_builder.hpp"

#include <cmath>

namespace peano::solvers {
namespace {

using matrix::absent;
using matrix::Partition;
using product::SortedRows;

/// Skipped products add up in an element. Each stays below the first share of the error, and what
/// they come to in a typical row below the second, since the worst row has some times more.
constexpr double most_skipped = 0.2;
constexpr double typically_skipped = 0.15;
constexpr double dropped_share = 0.15;

/// On the diagonal they add up with one sign, and the trace sums them over all rows.
constexpr double diagonal_share = 0.01;

/// In a dense product, caution costs nothing and may save a new start.
constexpr double dense_caution = 1e-4;

/// The mean width of a row if its blocks were `districts`, from a sample.
double width_in(const Partition& districts, const SortedRows& a) {
    const std::vector<matrix::Index> owners = districts.owners();
    const product::RowSample sample(a.rows().blocks());
    std::vector<size_t> last_seen(districts.blocks(), absent);
    size_t width = 0;
    for (const size_t i : sample.held(a.rows())) {
        for (const product::KeyedBlock& block : a.row(i)) {
            const size_t district = owners[a.cols().start(block.column)];
            width += std::exchange(last_seen[district], i) != i ? districts.size(district) : 0;
        }
    }
    return to_double(a.ranks().total(width)) / to_double(sample.size());
}

/// The error is nearly proportional to the threshold, so one measurement is enough to set it.
double calibrated(Context& context, SortedRows& a, SortedRows& b, double largest) {
    const double trial = largest / 2;
    const double aim = typically_skipped / most_skipped * largest;
    const double error = trial > 1e-300 ? measure_skipping(context, a, b, trial) : 0;
    return error > 0 ? std::min(largest, trial * std::pow(aim / error, 1.15)) : trial;
}

/// Adds up one block row of several matrices.
class RowSum {
public:
    explicit RowSum(size_t width) : set_(width), offsets_(width) {}

    void make(size_t i, std::span<const Symmetric> matrices, std::span<const double> factors,
              matrix::RowBuffer& out) {
        const Partition& blocks = matrices.front().upper.rows;
        for (const auto& [a] : matrices) {
            for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
                set_.insert(a.columns[block]);
            }
        }
        columns_.clear();
        set_.drain(columns_);
        size_t elements = 0;
        for (const size_t j : columns_) {
            offsets_[j] = std::exchange(elements, elements + blocks.size(i) * blocks.size(j));
        }
        values_.assign(elements, 0);
        for (size_t term = 0; term < matrices.size(); ++term) {
            const SparseMatrix& a = matrices[term].upper;
            const size_t step = a.row(i).size == columns_.size() ? columns_.size() : 1;
            for (size_t block = a.starts[i]; block < a.starts[i + 1]; block += step) {
                double* const to = &values_[offsets_[a.columns[block]]];
                kernel::add(1, to, factors[term], a.block(block), to,
                            a.offsets[block + step] - a.offsets[block]);
            }
        }
        for (const size_t j : columns_) {
            const size_t count = blocks.size(i) * blocks.size(j);
            std::copy_n(&values_[offsets_[j]], count, out.next_block(count));
            out.keep_from(0, j);
        }
    }

private:
    matrix::ColumnSet set_;
    std::vector<matrix::Index> columns_;
    std::vector<size_t> offsets_; // by column, in the values
    std::vector<double> values_;
};

} // namespace

void Patience::ask() const {
    if (cancel && cancel()) {
        throw Cancelled("the solve was cancelled");
    }
}

void Algebra::check_patience(bool symmetric) {
    patience_.ask();
    spent_ns_ += product_ns_;
    const double ahead = (symmetric ? 1 : 0.5) * product_ns_ * expected_products_;
    if (std::max(ahead, spent_ns_ / 2) > patience_.budget_ns) {
        throw Unsuitable("the sparse iterates would fill up");
    }
    announced_ =
        announced_ || announce_if_long("the rest of the sparse solve", ahead, context_->cores());
}

const SparseMatrix& Algebra::current(Factor a, SparseMatrix& room) {
    const Partition& blocks = in_districts_ ? layout_->coarse : layout_->fine;
    if (a.matrix->rows == blocks) {
        return *a.matrix;
    }
    const bool upper = a.view == View::symmetric;
    room = regrouped(*context_, *a.matrix, blocks, {upper, upper});
    return room;
}

void Algebra::refresh(Symmetric& a) {
    SparseMatrix room;
    if (&current({&a.upper, View::symmetric}, room) == &room) {
        a.upper = std::move(room);
    }
}

Symmetric Algebra::combine(const Symmetric& a, Combination how, double error) {
    std::array<SparseMatrix, 2> room;
    const SparseMatrix& x = current({&a.upper, View::symmetric}, room[0]);
    const SparseMatrix& y = how.beta != 0 ? current({&how.b->upper, View::symmetric}, room[1]) : x;
    const double least = std::max(0x1p-1074, (dense_ ? dense_caution : 1) * dropped_share * error);
    const auto make_row = [&](size_t i, size_t /*worker*/, matrix::RowBuffer& out) {
        const size_t height = x.rows.size(i);
        const auto make_block = [&](size_t j, size_t in_x, size_t in_y) {
            const size_t elements = height * x.cols.size(j);
            double* const c = out.next_block(elements);
            if (in_x == absent) {
                std::fill_n(c, elements, 0.0);
            } else {
                kernel::scale(how.alpha, x.block(in_x), c, elements);
            }
            if (in_y != absent && how.beta != 0) {
                kernel::add(1, c, how.beta, y.block(in_y), c, elements);
            }
            for (size_t at = 0; j == i && at < height; ++at) {
                c[at * (height + 1)] += how.shift;
            }
            out.keep_from(j == i ? 0 : least, j);
        };
        if (x.find(i, i) == absent && y.find(i, i) == absent) {
            make_block(i, absent, absent);
        }
        merge_rows(x, y, i, make_block);
    };
    const size_t elements = std::max(x.elements(), y.elements());
    return {build_rows(*context_, x.rows, x.cols, {2 * x.pass_work(), elements + elements / 8},
                       make_row)};
}

Symmetric Algebra::sum(std::span<Symmetric> matrices, std::span<const double> factors) {
    matrices = matrices.first(factors.size());
    matrix::Forecast forecast;
    for (Symmetric& a : matrices) {
        refresh(a);
        forecast = {forecast.work + a.upper.pass_work(),
                    std::max(forecast.elements, a.upper.elements())};
    }
    const Partition& blocks = matrices.front().upper.rows;
    matrix::PerWorker<RowSum> sums(*context_);
    return {build_rows(*context_, blocks, blocks, forecast,
                       [&](size_t i, size_t worker, matrix::RowBuffer& out) {
                           sums.get(worker, blocks.blocks()).make(i, matrices, factors, out);
                       })};
}

// Blocks of districts have more zeros and fewer products to skip, but run nearly twice as fast.
void Algebra::consider_districts(const SortedRows& a, const SortedRows& b, bool upper_only,
                                 double skip) {
    const double n = to_double(a.rows().length());
    const double half = upper_only ? 0.5 : 1;
    const product::Survey now = survey(a, b, upper_only, skip);
    const double a_width = width_in(layout_->coarse, a);
    const double b_width = width_in(layout_->coarse, b);
    const double flops = 2 * half * n * a_width * b_width;
    const double as_they_are = tuning::fine_flop_ns * now.flops + tuning::product_ns * now.products;
    in_districts_ = in_districts_ || tuning::coarse_flop_ns * flops < as_they_are;
    product_ns_ = std::min(tuning::coarse_flop_ns * flops, as_they_are) +
                  tuning::iterate_element_ns * now.elements;
    dense_ = in_districts_ && flops > half * n * n * n;
}

SparseMatrix Algebra::multiply(Factor a, Factor b, product::Formula formula, double error) {
    std::array<SparseMatrix, 3> room;
    const SparseMatrix& x = current(a, room[0]);
    product::SortedFactors factors(*context_, x, a.view,
                                   a.matrix == b.matrix ? x : current(b, room[1]), b.view);
    SortedRows& left = factors.left();
    SortedRows& right = factors.right();
    double skip = most_skipped * error / std::abs(formula.alpha);
    // With a factor that is block diagonal, no terms add up and nothing fills in.
    const bool fills = std::min(left.all_blocks(), right.all_blocks()) > left.rows().blocks();
    if (fills && !dense_) {
        skip = calibrated(*context_, left, right, skip);
        consider_districts(left, right, formula.upper_only, skip);
        if (in_districts_ && left.rows() != layout_->coarse) {
            logger().debug("The iterates fill up; going on in blocks of up to {} rows",
                           layout_->coarse.largest());
            return multiply(a, b, formula, error);
        }
    }
    fills ? check_patience(formula.upper_only) : patience_.ask();
    if (formula.beta != 0) {
        formula.addend = &current({formula.addend, View::symmetric}, room[2]);
    }
    const double caution = dense_ ? dense_caution : 1;
    const double diagonal_skip =
        formula.upper_only ? std::min(diagonal_share * skip, 1e-3 / to_double(left.rows().blocks()))
                           : skip;
    product::Result result = multiply_filtered(
        *context_, left, right, formula,
        {caution * skip, caution * dropped_share * error, caution * diagonal_skip});
    truncations_ += !dense_ && error > 0 && left.rows().blocks() > 1 ? 1U : 0U;
    flops_ += result.report.flops;
    return std::move(result.c);
}

SparseMatrix Algebra::multiply(Factor a, Factor b, const product::Formula& formula,
                               const product::Filter& filter) {
    patience_.ask();
    product::SortedFactors factors(*context_, *a.matrix, a.view, *b.matrix, b.view);
    return multiply_filtered(*context_, factors.left(), factors.right(), formula, filter).c;
}

Symmetric Algebra::multiply(const Symmetric& a, const Symmetric& b, double error, Combination how) {
    return {multiply(
        {&a.upper, View::symmetric}, {&b.upper, View::symmetric},
        {how.alpha, how.beta, how.beta != 0 ? &how.b->upper : nullptr, how.shift, true}, error)};
}

Symmetric Algebra::congruence(const Symmetric& z, double stretch, const Symmetric& a,
                              double error) {
    const Factor outer{&z.upper, View::symmetric};
    const SparseMatrix half = multiply({&a.upper, View::symmetric}, outer, {}, error / stretch);
    return {multiply(outer, {&half, View::plain}, {.upper_only = true}, error)};
}

// F moves no block, so the stored triangle is all that it takes.
Symmetric Algebra::congruence(const SparseMatrix& f, View view, double stretch, const Symmetric& a,
                              double error) {
    SparseMatrix room;
    const SparseMatrix half = multiply({&current({&a.upper, View::symmetric}, room), View::plain},
                                       {&f, view}, {}, error / stretch);
    return {multiply({&f, view == View::plain ? View::transposed : View::plain},
                     {&half, View::plain}, {.upper_only = true}, error)};
}

double Algebra::trace(const Symmetric& a) {
    return matrix::trace(*context_, a.upper);
}

double Algebra::dot(const Symmetric& a, const Symmetric& b) {
    std::array<SparseMatrix, 2> room;
    const bool alike = a.upper.rows == b.upper.rows;
    const SparseMatrix& x = alike ? a.upper : current({&a.upper, View::symmetric}, room[0]);
    const SparseMatrix& y = alike ? b.upper : current({&b.upper, View::symmetric}, room[1]);
    const bool square = &x == &y && x.norms.size() != 0;
    std::vector<double> sums(x.rows.blocks());
    context_->for_each(x.rows, square ? to_double(x.blocks()) : x.pass_work(), [&](size_t i) {
        double sum = 0;
        merge_rows(x, y, i, [&](size_t j, size_t in_x, size_t in_y) {
            if (in_x != absent && in_y != absent) {
                sum += (j == i ? 1 : 2) *
                       (square ? x.norms[in_x] * x.norms[in_x]
                               : kernel::dot(x.block(in_x), y.block(in_y), x.elements(in_x)));
            }
        });
        sums[i] = sum;
    });
    return context_->ranks(x.rows).sum(sums);
}

// Blocks far below the largest add next to nothing, and are passed over. A row's parts lie on
// several ranks, and are summed as integers so that their order does not matter.
double Algebra::longest_row(const Symmetric& a) const {
    const SparseMatrix& upper = a.upper;
    matrix::Ranks& ranks = context_->ranks(upper.rows);
    memory::Buffer room;
    const memory::Buffer& norms = block_norms(*context_, upper, room);
    double largest = 0;
    for (const double norm : std::span(norms.data(), upper.blocks())) {
        largest = std::isnan(norm) ? HUGE_VAL : std::max(largest, norm);
    }
    largest = ranks.largest(largest);
    if (largest < 1e-100 || largest > 1e100) {
        return largest;
    }
    const double per_square = 0x1p36 / (largest * largest);
    std::vector<size_t> squares(a.size());
    std::vector<double> across;
    for (size_t i = 0; i < upper.rows.blocks(); ++i) {
        across.assign(upper.rows.size(i), 0);
        for (size_t block = upper.starts[i]; block < upper.starts[i + 1]; ++block) {
            const size_t j = upper.columns[block];
            const double* value = upper.block(block);
            for (size_t col = 0; norms[block] >= 0.01 * largest && col < upper.cols.size(j);
                 ++col) {
                double down = 0;
                for (double& sum : across) {
                    sum += *value * *value;
                    down += *value * *value;
                    ++value;
                }
                squares[upper.cols.start(j) + col] +=
                    j != i ? static_cast<size_t>(per_square * down) : 0;
            }
        }
        for (size_t row = 0; row < across.size(); ++row) {
            squares[upper.rows.start(i) + row] += static_cast<size_t>(per_square * across[row]);
        }
    }
    ranks.add_up(squares);
    return std::sqrt(to_double(std::ranges::max(squares)) / per_square);
}

void Algebra::report(std::string_view solver, size_t step, double error, double trace,
                     const Symmetric& iterate) {
    const SparseMatrix& a = iterate.upper;
    size_t elements = 2 * a.elements();
    for (size_t i = 0; i < a.rows.blocks(); ++i) {
        elements -= a.find(i, i) != absent ? a.rows.size(i) * a.rows.size(i) : 0;
    }
    elements = context_->ranks(a.rows).total(elements);
    if (options_.on_step) {
        options_.on_step({solver, step, error, trace,
                          to_double(elements) / std::pow(to_double(iterate.size()), 2),
                          to_double(flops_) / std::max(1.0, 1e9 * clock_.seconds())});
    }
    clock_ = Stopwatch();
    flops_ = 0;
}

} // namespace peano::solvers
