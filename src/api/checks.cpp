#include "api/checks.hpp"

#include "linalg/memory.hpp"
#include "sparse/matrix/norms.hpp"

#include <cmath>

namespace peano::api {

void require_finite(Complex value, std::string_view what) {
    for (const double part : {value.real(), value.imag()}) {
        if (!std::isfinite(part)) {
            throw InputError(fmt::format("{} must be finite, not {}", what, part));
        }
    }
}

void require_real(const matrix::Pattern& a) {
    if (a.is_complex()) {
        throw InputError("the matrix is complex, and its values cannot be given as real numbers");
    }
}

void require_not_negative(double value, std::string_view what) {
    if (!(value >= 0)) {
        throw InputError(fmt::format("{} must be 0 or more, not {}", what, value));
    }
}

void require_amount(double value, std::string_view what) {
    require_finite(value, what);
    require_not_negative(value, what);
}

void require_finite(matrix::Context& context, const matrix::SparseMatrix& a,
                    std::string_view what) {
    if (std::isfinite(frobenius_norm(context, a))) {
        return;
    }
    const auto is_faulty = [](const matrix::Entry& entry) { return !std::isfinite(entry.value); };
    if (const auto at = first_element(context.ranks(a.rows), a, is_faulty)) {
        throw InputError(
            fmt::format("{}: the element in row {}, column {}, counting from 1, comes to {}", what,
                        at->row + 1, at->col + 1, at->value));
    }
}

void require_within(std::string_view what, size_t row, size_t col, size_t rows, size_t cols) {
    if (row >= rows || col >= cols) {
        throw InputError(fmt::format(
            "the {0} ({1}, {2}) is outside the matrix of {3} x {4} {0}s; indices count from 0",
            what, row, col, rows, cols));
    }
}

void require_room(matrix::Context& context, std::string_view result, double bytes) {
    if (const auto lack =
            linalg::lack_of_memory(context, fmt::format("holding {}", result), bytes)) {
        throw Error(*lack);
    }
}

void require_square(const matrix::Pattern& a, std::string_view what) {
    if (a.rows.length() != a.cols.length()) {
        throw InputError(fmt::format("{} must be square, and is {} x {}", what, a.rows.length(),
                                     a.cols.length()));
    }
}

void require_same(const matrix::Partition& one, std::string_view one_name,
                  const matrix::Partition& other, std::string_view other_name) {
    if (one.length() != other.length()) {
        throw InputError(fmt::format("shapes do not match: {} number {}, and {} {}", one_name,
                                     one.length(), other_name, other.length()));
    }
    if (one == other) {
        return;
    }
    size_t block = 0;
    while (one.size(block) == other.size(block)) {
        ++block;
    }
    throw InputError(
        fmt::format("block sizes do not match: block {} has size {} in {}, and {} in {}", block,
                    one.size(block), one_name, other.size(block), other_name));
}

} // namespace peano::api
