// Numbers that sum an operator up. All ranks get them, and they do not depend on the count of
// ranks.
#include "linalg/product_plan.hpp"
#include "linalg/storage.hpp"
#include "linalg/workspace.hpp"
#include "sparse/matrix/norms.hpp"

#include <map>
#include <numeric>

namespace peano::linalg {

double Workspace::weighted_sum(std::vector<double> by_row) {
    std::ranges::transform(by_row, *multiplicities_, by_row.begin(), std::multiplies());
    return context_->ranks(layout_.fine).sum(by_row);
}

double Workspace::trace(const Operator& a) {
    if (!multiplicities_) {
        return matrix::trace(*context_, matrix_of(a)).real();
    }
    const std::vector<double> elements = diagonal(a);
    return std::inner_product(elements.begin(), elements.end(), multiplicities_->begin(), 0.0);
}

double Workspace::whole_trace(const Operator& a) {
    const std::vector<double> elements = diagonal(a);
    std::map<double, double> traces; // by multiplicity
    for (size_t row = 0; row < size(); ++row) {
        traces[multiplicities_ ? (*multiplicities_)[row] : 1] += elements[row];
    }
    double sum = 0;
    for (const auto& [multiplicity, part] : traces) {
        sum += multiplicity * std::round(part);
    }
    return sum;
}

double Workspace::dot(const Operator& a, const Operator& b) {
    if (a.storage().hermitian != b.storage().hermitian) {
        throw std::logic_error("the operators of a dot product differ in their symmetry");
    }
    const bool coarse = is_mostly_coarse(std::array{a, b});
    const Operator x = in_blocks(a, coarse);
    const Operator y = in_blocks(b, coarse);
    if (multiplicities_) {
        return weighted_sum(row_dots(*context_, matrix_of(x), matrix_of(y), a.storage().hermitian));
    }
    return matrix::dot(*context_, matrix_of(x), matrix_of(y), a.storage().hermitian);
}

double Workspace::norm(const Operator& a) {
    if (multiplicities_) {
        return std::sqrt(dot(a, a));
    }
    const SparseMatrix& x = matrix_of(a);
    const double mirrored = a.storage().hermitian ? 2 : 1;
    std::vector<double> squares(x.rows.held());
    context_->for_each(squares.size(), machine::index_ns * to_double(x.blocks()), [&](size_t at) {
        const size_t i = x.rows.held_block(at);
        double sum = 0;
        for (size_t block = x.starts[i]; block < x.starts[i + 1]; ++block) {
            sum += (x.columns[block] == i ? 1 : mirrored) * x.norms[block] * x.norms[block];
        }
        squares[at] = sum;
    });
    return std::sqrt(context_->ranks(x.rows).sum(squares));
}

std::vector<double> Workspace::diagonal(const Operator& a) {
    return diagonal_of(*context_, matrix_of(a));
}

// A row's parts lie on several ranks, and are summed as integers so that their order does not
// matter.
double Workspace::longest_row(const Operator& a) {
    constexpr double passed_over = 0.01; // of the largest block; such a one adds next to nothing
    constexpr double squarable = 1e100;
    const SparseMatrix& upper = matrix_of(a);
    matrix::Ranks& ranks = context_->ranks(upper.rows);
    double largest = 0;
    for (const double norm : std::span(upper.norms.data(), upper.blocks())) {
        largest = std::isnan(norm) ? HUGE_VAL : std::max(largest, norm);
    }
    largest = ranks.largest(largest);
    if (largest < 1 / squarable || largest > squarable) {
        return largest;
    }
    const double per_square = 0x1p36 / (largest * largest);
    std::vector<size_t> squares(size());
    // Adds the lines of a block, which are `apart` and have their elements at this `step`.
    const auto add_lines = [&](size_t block, size_t first, size_t count, size_t apart,
                               size_t step) {
        const size_t area = upper.norms[block] >= passed_over * largest ? upper.area(block) : 0;
        for (size_t line = 0; line < count && area != 0; ++line) {
            double sum = 0;
            for (size_t plane = 0; plane < upper.planes; ++plane) {
                const double* const values = upper.block(block) + plane * area + line * apart;
                for (size_t at = 0; at < area / count; ++at) {
                    sum += values[at * step] * values[at * step];
                }
            }
            squares[first + line] += static_cast<size_t>(per_square * sum);
        }
    };
    const matrix::Partition& rows = upper.rows;
    context_->for_each(rows, upper.pass_work(), [&](size_t i) {
        for (size_t block = upper.starts[i]; block < upper.starts[i + 1]; ++block) {
            add_lines(block, rows.start(i), rows.size(i), 1, rows.size(i));
        }
    });
    for_each_by_columns(*context_, upper, upper.pass_work(), [&](size_t i, size_t block) {
        if (const size_t j = upper.columns[block]; j != i) {
            add_lines(block, rows.start(j), rows.size(j), rows.size(i), 1);
        }
    });
    ranks.add_up(squares);
    return std::sqrt(to_double(std::ranges::max(squares)) / per_square);
}

std::vector<double> Workspace::largest_elements(const Operator& a, std::span<const double> scales) {
    const SparseMatrix& x = matrix_of(a);
    std::vector<double> largest(size());
    const auto note = [&](size_t i, size_t block, bool in_columns) {
        const size_t j = x.columns[block];
        const double* value = x.block(block);
        for (size_t col = x.cols.start(j); col < x.cols.start(j + 1); ++col) {
            for (size_t row = x.rows.start(i); row < x.rows.start(i + 1); ++row) {
                const double size = x.modulus_at(value++, x.area(block));
                const double scaled = size != 0 ? size * scales[row] * scales[col] : 0;
                double& most = largest[in_columns ? col : row];
                most = std::isnan(scaled) ? HUGE_VAL : std::max(most, scaled);
            }
        }
    };
    context_->for_each(x.rows, 2 * x.pass_work(), [&](size_t i) {
        for (size_t block = x.starts[i]; block < x.starts[i + 1]; ++block) {
            note(i, block, false);
        }
    });
    for_each_by_columns(*context_, x, 2 * x.pass_work(),
                        [&](size_t i, size_t block) { note(i, block, true); });
    context_->ranks(x.rows).keep_largest(largest);
    return largest;
}

// No element of a block is above its norm, so few blocks are looked at.
double Workspace::largest_element(const Operator& a) {
    const SparseMatrix& x = matrix_of(a);
    double largest = 0;
    for (size_t block = 0; block < x.blocks(); ++block) {
        largest = std::isnan(x.norms[block]) ? HUGE_VAL : largest;
        const size_t area = x.norms[block] > largest / 2 ? x.area(block) : 0;
        for (size_t at = 0; at < area; ++at) {
            const double* const value = x.block(block) + at;
            largest = std::max(largest, x.planes == 2 ? modulus(Complex(*value, value[area]))
                                                      : std::abs(*value));
        }
    }
    return context_->ranks(x.rows).largest(largest);
}

double Workspace::fill(const Operator& a) {
    const SparseMatrix& x = matrix_of(a);
    size_t elements = x.elements() / x.planes;
    if (a.storage().hermitian) {
        elements *= 2;
        for (size_t at = 0; at < x.rows.held(); ++at) {
            const size_t i = x.rows.held_block(at);
            const bool has_diagonal = x.row(i).size != 0 && x.columns[x.starts[i]] == i;
            elements -= has_diagonal ? x.rows.size(i) * x.rows.size(i) : 0;
        }
    }
    return to_double(context_->ranks(x.rows).total(elements)) / std::pow(to_double(size()), 2);
}

bool Workspace::is_full(const Operator& a) {
    return a.storage().coarse && fill(a) > full_from;
}

} // namespace peano::linalg
