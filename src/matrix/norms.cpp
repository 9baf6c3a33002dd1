#include "matrix/norms.hpp"

#include <cmath>
#include <numeric>

namespace peano::matrix {
namespace {

/// The sum of `term(0 .. count-1)`, in eight running sums so that it vectorises.
template <class Term>
double sum_of(size_t count, Term term) {
    std::array<double, 8> sums{};
    size_t index = 0;
    for (; index + sums.size() <= count; index += sums.size()) {
        for (size_t lane = 0; lane < sums.size(); ++lane) {
            sums[lane] += term(index + lane);
        }
    }
    double sum =
        ((sums[0] + sums[2]) + (sums[4] + sums[6])) + ((sums[1] + sums[3]) + (sums[5] + sums[7]));
    for (; index < count; ++index) {
        sum += term(index);
    }
    return sum;
}

template <class Value>
double norm_of(size_t count, Value value) {
    const double squares = sum_of(count, [&](size_t at) { return value(at) * value(at); });
    if (!(squares < 1e-280 || squares > 1e300)) {
        return std::sqrt(squares);
    }
    double largest = 0;
    for (size_t at = 0; at < count; ++at) {
        largest = std::max(largest, std::abs(value(at)));
    }
    if (largest == 0 || std::isinf(largest)) {
        return largest;
    }
    return largest * std::sqrt(sum_of(count, [&](size_t at) {
               return (value(at) / largest) * (value(at) / largest);
           }));
}

template <class OfRow>
auto by_row(Context& context, const Pattern& pattern, double work, OfRow of_row) {
    std::vector<decltype(of_row(0))> results(pattern.rows.blocks());
    context.for_each(results.size(), work, [&](size_t i) { results[i] = of_row(i); });
    return results;
}

double total(const std::vector<double>& terms) {
    return sum_of(terms.size(), [&](size_t at) { return terms[at]; });
}

} // namespace

double norm_of(std::span<const double> values) {
    return norm_of(values.size(), [data = values.data()](size_t at) { return data[at]; });
}

memory::Buffer block_norms(Context& context, const SparseMatrix& a) {
    auto norms = context.array<double>(a.blocks());
    context.for_each(a.blocks(), a.pass_work(),
                     [&](size_t block) { norms[block] = norm_of(a.span(block)); });
    return norms;
}

double frobenius_norm(Context& context, const SparseMatrix& a) {
    return norm_of(by_row(context, a, a.pass_work(), [&](size_t i) {
        return norm_of({a.block(a.starts[i]), a.block(a.starts[i + 1])});
    }));
}

double frobenius_distance(Context& context, const SparseMatrix& a, const SparseMatrix& b) {
    return norm_of(by_row(context, a, a.pass_work() + b.pass_work(), [&](size_t i) {
        std::vector<double> norms;
        merge_rows(a, b, i, [&](size_t, size_t in_a, size_t in_b) {
            if (in_a == absent || in_b == absent) {
                norms.push_back(norm_of(in_a == absent ? b.span(in_b) : a.span(in_a)));
                return;
            }
            norms.push_back(norm_of(a.elements(in_a), [x = a.block(in_a), y = b.block(in_b)](
                                                          size_t at) { return x[at] - y[at]; }));
        });
        return norm_of(norms);
    }));
}

double dot(Context& context, const SparseMatrix& a, const SparseMatrix& b) {
    return total(by_row(context, a, a.pass_work(), [&](size_t i) {
        double sum = 0;
        merge_rows(a, b, i, [&](size_t, size_t in_a, size_t in_b) {
            if (in_a != absent && in_b != absent) {
                sum += sum_of(a.elements(in_a), [x = a.block(in_a), y = b.block(in_b)](size_t at) {
                    return x[at] * y[at];
                });
            }
        });
        return sum;
    }));
}

// Rows and columns may be cut differently, so any block can cross the diagonal.
double trace(Context& context, const SparseMatrix& a) {
    return total(by_row(context, a, real(a.blocks() + a.rows.length()), [&](size_t i) {
        const size_t top = a.rows.start(i);
        double sum = 0;
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            const size_t left = a.cols.start(a.columns[block]);
            const size_t end = std::min(a.rows.start(i + 1), a.cols.start(a.columns[block] + 1));
            for (size_t at = std::max(top, left); at < end; ++at) {
                sum += a.block(block)[at - top + (at - left) * a.rows.size(i)];
            }
        }
        return sum;
    }));
}

Interval gershgorin_bounds(Context& context, const SparseMatrix& a) {
    const auto hull = [](Interval one, Interval other) {
        return Interval{std::min(one.low, other.low), std::max(one.high, other.high)};
    };
    const Interval nothing{HUGE_VAL, -HUGE_VAL};
    const auto rows = by_row(context, a, 4 * a.pass_work(), [&](size_t i) {
        Interval discs = nothing;
        for (size_t within = 0; within < a.rows.size(i); ++within) {
            double centre = 0;
            double radius = 0;
            a.for_each_in_row(i, within, [&](size_t col, double value) {
                const bool diagonal = col == a.rows.start(i) + within;
                centre += diagonal ? value : 0;
                radius += diagonal ? 0 : std::abs(value);
            });
            discs = hull(discs, {centre - radius, centre + radius});
        }
        return discs;
    });
    return rows.empty() ? Interval{} : std::accumulate(rows.begin(), rows.end(), nothing, hull);
}

} // namespace peano::matrix
