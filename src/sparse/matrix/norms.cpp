#include "sparse/matrix/norms.hpp"

#include "core/kernel/vectors.hpp"
#include "sparse/matrix/shipping.hpp"

#include <cmath>
#include <numeric>

namespace peano::matrix {
namespace {

/// The root of `squares`, the sum over `value(0 .. count-1)`, unless that has left the range.
template <class Value>
double root_of(double squares, size_t count, Value value) {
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
    double scaled = 0;
    for (size_t at = 0; at < count; ++at) {
        scaled += (value(at) / largest) * (value(at) / largest);
    }
    return largest * std::sqrt(scaled);
}

/// For each block row that is held here.
template <class OfRow>
auto by_row(Context& context, const Pattern& pattern, double work, OfRow of_row) {
    std::vector<decltype(of_row(0))> results(pattern.rows.held());
    context.for_each(results.size(), work,
                     [&](size_t at) { results[at] = of_row(pattern.rows.held_block(at)); });
    return results;
}

// Rows and columns may be cut differently, so any block can cross the diagonal.
std::vector<double> held_diagonal(Context& context, const SparseMatrix& a, size_t plane = 0) {
    std::vector<double> diagonal(a.rows.held_length());
    const bool alike = a.rows == a.cols;
    context.for_each(a.rows.held(), to_double(a.blocks() + diagonal.size()), [&](size_t held) {
        const size_t i = a.rows.held_block(held);
        const size_t top = a.rows.start(i);
        const size_t first = alike ? a.first_from(a.row(i), i) : a.starts[i];
        for (size_t block = first; block < a.starts[i + 1]; ++block) {
            const size_t left = a.cols.start(a.columns[block]);
            if (left >= a.rows.start(i + 1)) {
                break;
            }
            const size_t end = std::min(a.rows.start(i + 1), a.cols.start(a.columns[block] + 1));
            for (size_t at = std::max(top, left); at < end; ++at) {
                diagonal[a.rows.held_start(held) + at - top] =
                    a.block(block)[plane * a.area(block) + at - top + (at - left) * a.rows.size(i)];
            }
        }
    });
    return diagonal;
}

} // namespace

double norm_of(std::span<const double> values) {
    // The blocks of light atoms are too short to pay for the call of a kernel.
    constexpr size_t tiny = 8;
    const double squares =
        values.size() <= tiny
            ? std::inner_product(values.begin(), values.end(), values.begin(), 0.0)
            : kernel::dot(values.data(), values.data(), values.size());
    return root_of(squares, values.size(), [&](size_t at) { return values[at]; });
}

const memory::Buffer& block_norms(Context& context, const SparseMatrix& a, memory::Buffer& room) {
    if (a.norms.size() != 0) {
        return a.norms;
    }
    room = context.array<double>(a.blocks());
    context.for_each(a.blocks(), a.pass_work(),
                     [&](size_t block) { room[block] = norm_of(a.span(block)); });
    return room;
}

double frobenius_norm(Context& context, const SparseMatrix& a) {
    return context.ranks(a.rows).norm(by_row(context, a, a.pass_work(), [&](size_t i) {
        return norm_of({a.block(a.starts[i]), a.block(a.starts[i + 1])});
    }));
}

double frobenius_distance(Context& context, const SparseMatrix& a, const SparseMatrix& given_b) {
    SparseMatrix room;
    const SparseMatrix& b = aligned(context, given_b, a.rows, room);
    return context.ranks(a.rows).norm(
        by_row(context, a, a.pass_work() + b.pass_work(), [&](size_t i) {
            std::vector<double> norms;
            merge_rows(a, b, i, [&](size_t, size_t in_a, size_t in_b) {
                if (in_a == absent || in_b == absent) {
                    norms.push_back(norm_of(in_a == absent ? b.span(in_b) : a.span(in_a)));
                    return;
                }
                const double* const x = a.block(in_a);
                const double* const y = b.block(in_b);
                const size_t common = std::min(a.elements(in_a), b.elements(in_b));
                norms.push_back(root_of(kernel::squared_distance(x, y, common), common,
                                        [&](size_t at) { return x[at] - y[at]; }));
                if (a.planes != b.planes) {
                    norms.push_back(
                        norm_of((a.is_complex() ? a.span(in_a) : b.span(in_b)).subspan(common)));
                }
            });
            return norm_of(norms);
        }));
}

double dot(Context& context, const SparseMatrix& a, const SparseMatrix& given_b, bool mirrored) {
    SparseMatrix room;
    const SparseMatrix& b = aligned(context, given_b, a.rows, room);
    return context.ranks(a.rows).sum(by_row(context, a, a.pass_work(), [&](size_t i) {
        double sum = 0;
        merge_rows(a, b, i, [&](size_t j, size_t in_a, size_t in_b) {
            if (in_a != absent && in_b != absent) {
                sum += (mirrored && j != i ? 2 : 1) *
                       kernel::dot(a.block(in_a), b.block(in_b),
                                   std::min(a.elements(in_a), b.elements(in_b)));
            }
        });
        return sum;
    }));
}

std::vector<double> row_dots(Context& context, const SparseMatrix& a, const SparseMatrix& given_b,
                             bool mirrored) {
    SparseMatrix room;
    const SparseMatrix& b = aligned(context, given_b, a.rows, room);
    std::vector<double> dots(a.rows.length());
    context.for_each(a.rows, a.pass_work(), [&](size_t i) {
        const std::span rows(&dots[a.rows.start(i)], a.rows.size(i));
        merge_rows(a, b, i, [&](size_t j, size_t in_a, size_t in_b) {
            if (in_a == absent || in_b == absent) {
                return;
            }
            const double copies = mirrored && j != i ? 2 : 1;
            const double* x = a.block(in_a);
            const double* y = b.block(in_b);
            for (size_t col = std::min(a.planes, b.planes) * a.cols.size(j); col > 0; --col) {
                for (double& sum : rows) {
                    sum += copies * *x++ * *y++;
                }
            }
        });
    });
    return dots;
}

std::vector<double> of_all_rows(Context& context, const Partition& rows, std::vector<double> held,
                                size_t width) {
    if (!rows.spread()) {
        return held;
    }
    std::vector<double> all(rows.length() * width);
    for (size_t at = 0; at < rows.held(); ++at) {
        std::copy(held.data() + rows.held_start(at) * width,
                  held.data() + rows.held_start(at + 1) * width,
                  all.data() + rows.start(rows.held_block(at)) * width);
    }
    context.ranks().merge(all);
    return all;
}

std::vector<double> diagonal_of(Context& context, const SparseMatrix& a) {
    return of_all_rows(context, a.rows, held_diagonal(context, a));
}

Complex trace(Context& context, const SparseMatrix& a) {
    Ranks& ranks = context.ranks(a.rows);
    return {ranks.sum(held_diagonal(context, a)),
            a.is_complex() ? ranks.sum(held_diagonal(context, a, 1)) : 0};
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
            a.for_each_in_row(i, within, [&](size_t col, auto value) {
                const bool diagonal = col == a.rows.start(i) + within;
                centre += diagonal ? std::real(value) : 0;
                radius += diagonal ? 0 : modulus(value);
            });
            discs = hull(discs, {centre - radius, centre + radius});
        }
        return discs;
    });
    const Interval held = std::accumulate(rows.begin(), rows.end(), nothing, hull);
    Ranks& ranks = context.ranks(a.rows);
    return a.rows.blocks() == 0 ? Interval{}
                                : Interval{ranks.least(held.low), ranks.largest(held.high)};
}

std::optional<Entry> first_element(Ranks& ranks, const SparseMatrix& a,
                                   const std::function<bool(const Entry&)>& wanted) {
    std::vector<Entry> firsts;
    a.for_each_element([&](size_t row, size_t col, auto number) {
        const double value = a.is_complex() ? modulus(number) : std::real(number);
        if (const Entry entry{static_cast<Index>(row), static_cast<Index>(col), value};
            firsts.empty() && wanted(entry)) {
            firsts.push_back(entry);
        }
    });
    firsts = ranks.joined(std::move(firsts));
    return firsts.empty() ? std::nullopt : std::optional(std::ranges::min(firsts, {}, &Entry::row));
}

} // namespace peano::matrix
