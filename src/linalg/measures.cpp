// Numbers that sum an operator up. All ranks get them, and they do not depend on the count of
// ranks.
#include "linalg/product_plan.hpp"
#include "linalg/storage.hpp"
#include "linalg/workspace.hpp"
#include "sparse/matrix/norms.hpp"

namespace peano::linalg {
namespace {

template <class Visit>
void for_each_in_block(const SparseMatrix& a, size_t i, size_t block, Visit visit) {
    const double* value = a.block(block);
    const size_t j = a.columns[block];
    for (size_t col = a.cols.start(j); col < a.cols.start(j + 1); ++col) {
        for (size_t row = a.rows.start(i); row < a.rows.start(i + 1); ++row) {
            visit(row, col, *value++);
        }
    }
}

} // namespace

double Workspace::trace(const Operator& a) {
    return matrix::trace(*context_, matrix_of(a));
}

double Workspace::dot(const Operator& a, const Operator& b) {
    if (a.storage().hermitian != b.storage().hermitian) {
        throw std::logic_error("the operators of a dot product differ in their symmetry");
    }
    reblock(b, a.storage().coarse);
    return matrix::dot(*context_, matrix_of(a), matrix_of(b), a.storage().hermitian);
}

double Workspace::norm(const Operator& a) {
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
    for (size_t i = 0; i < upper.rows.blocks(); ++i) {
        for (size_t block = upper.starts[i]; block < upper.starts[i + 1]; ++block) {
            if (upper.norms[block] >= passed_over * largest) {
                for_each_in_block(upper, i, block, [&](size_t row, size_t col, double value) {
                    const auto square = static_cast<std::int64_t>(per_square * value * value);
                    squares[row] += static_cast<size_t>(square);
                    squares[col] += upper.columns[block] != i ? static_cast<size_t>(square) : 0;
                });
            }
        }
    }
    ranks.add_up(squares);
    return std::sqrt(to_double(std::ranges::max(squares)) / per_square);
}

double Workspace::largest_element(const Operator& a, std::span<const double> scales) {
    const SparseMatrix& x = matrix_of(a);
    double largest = 0;
    x.for_each_element([&](size_t row, size_t col, double value) {
        const double scaled = std::abs(value) * scales[row] * scales[col];
        largest = std::isnan(scaled) ? HUGE_VAL : std::max(largest, scaled);
    });
    return context_->ranks(x.rows).largest(largest);
}

double Workspace::fill(const Operator& a) {
    const SparseMatrix& x = matrix_of(a);
    size_t elements = x.elements();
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
