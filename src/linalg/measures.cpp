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
    std::vector<double> squares(x.rows.blocks());
    for (size_t i = 0; i < squares.size(); ++i) {
        for (size_t block = x.starts[i]; block < x.starts[i + 1]; ++block) {
            squares[i] += (x.columns[block] == i ? 1 : mirrored) * x.norms[block] * x.norms[block];
        }
    }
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
    std::vector<double> across;
    for (size_t i = 0; i < upper.rows.blocks(); ++i) {
        across.assign(upper.rows.size(i), 0);
        for (size_t block = upper.starts[i]; block < upper.starts[i + 1]; ++block) {
            const size_t j = upper.columns[block];
            const size_t width =
                upper.norms[block] >= passed_over * largest ? upper.cols.size(j) : 0;
            for (size_t col = 0; col < upper.planes * width; ++col) {
                const double* value = upper.block(block) + col * across.size();
                double down = 0;
                for (double& sum : across) {
                    sum += *value * *value;
                    down += *value * *value;
                    ++value;
                }
                squares[upper.cols.start(j) + (col < width ? col : col - width)] +=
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

std::vector<double> Workspace::largest_elements(const Operator& a, std::span<const double> scales) {
    const SparseMatrix& x = matrix_of(a);
    std::vector<double> largest(size());
    x.for_each_element([&](size_t row, size_t col, auto value) {
        const double scaled = modulus(value) * scales[row] * scales[col];
        for (const size_t at : {row, col}) {
            largest[at] = std::isnan(scaled) ? HUGE_VAL : std::max(largest[at], scaled);
        }
    });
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
        for (size_t i = 0; i < x.rows.blocks(); ++i) {
            elements -= x.find(i, i) != matrix::absent ? x.rows.size(i) * x.rows.size(i) : 0;
        }
    }
    return to_double(context_->ranks(x.rows).total(elements)) / std::pow(to_double(size()), 2);
}

bool Workspace::is_full(const Operator& a) {
    return a.storage().coarse && fill(a) > full_from;
}

} // namespace peano::linalg
