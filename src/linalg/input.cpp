#include "linalg/input.hpp"

#include "core/base/format.hpp"
#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "sparse/matrix/algebra.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/permute.hpp"

#include <atomic>
#include <bit>
#include <cmath>

namespace peano::linalg {
namespace {

using matrix::Context;
using matrix::SparseMatrix;

/// Files are printed with six digits or more, so two mirror images may differ by these shares: of
/// the largest couplings in their rows, of the median of those, and of the diagonal by rounding.
constexpr double of_own_couplings = 1e-4;
constexpr double of_usual_coupling = 1e-6;
constexpr double of_diagonal = 1e-12;
constexpr double doubtful_of_diagonal = 1e-5;

/// A phase such as exp(i pi) leaves imaginary parts of this share of the real parts in their row.
constexpr double imaginary_rounding = 1e-13;

/// What a difference between elements (i, j) and (j, i) is judged against. One large element must
/// not excuse differences among the others.
class AsymmetryLimits {
public:
    AsymmetryLimits(matrix::Ranks& ranks, const SparseMatrix& a)
        : coupling_(a.rows.length()), diagonal_(a.rows.length()) {
        a.for_each_element([&](size_t row, size_t col, auto value) {
            const double size = modulus(value);
            if (row == col) {
                diagonal_[row] = size;
                return;
            }
            (row < col ? above : below) = true;
            coupling_[row] = std::max(coupling_[row], size);
            coupling_[col] = std::max(coupling_[col], size);
        });
        above = ranks.any(above);
        below = ranks.any(below);
        ranks.keep_largest(coupling_);
        ranks.keep_largest(diagonal_);
        usual_coupling_ = middle_of(coupling_);
        usual_diagonal_ = middle_of(diagonal_);
    }

    /// Up to this, it is printing noise beside the couplings of both rows, or rounding.
    [[nodiscard]] double noise(size_t i, size_t j) const {
        return std::max({of_own_couplings * std::min(coupling_[i], coupling_[j]),
                         of_usual_coupling * usual_coupling_, of_diagonal * diagonal(i, j)});
    }

    /// Up to this it may be noise, in a matrix that is nearly diagonal.
    [[nodiscard]] double doubtful(size_t i, size_t j) const {
        return doubtful_of_diagonal * diagonal(i, j);
    }

    bool above = false; ///< Whether there is an element on that side of the diagonal.
    bool below = false;

private:
    [[nodiscard]] double diagonal(size_t i, size_t j) const {
        return std::max(usual_diagonal_, std::min(diagonal_[i], diagonal_[j]));
    }

    std::vector<double> coupling_, diagonal_;
    double usual_coupling_ = 0;
    double usual_diagonal_ = 0;
};

std::uint64_t hashed(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    const std::uint64_t mixed = (bits ^ bits >> 40) * 0x9e3779b97f4a7c15;
    return mixed ^ mixed >> 32;
}

bool is_hermitian_block(const double* values, size_t n, bool complex) {
    double difference = 0; // not a number if an element is not finite
    for (size_t plane = 0; plane < (complex ? 2 : 1); ++plane, values += n * n) {
        const double sign = plane == 0 ? 1 : -1;
        for (size_t col = 0; col < n; ++col) {
            for (size_t row = col; row < n; ++row) {
                difference += std::abs(values[row + col * n] - sign * values[col + row * n]);
            }
        }
    }
    return difference == 0;
}

/// Compares u' A v with v' A u, for random u and v, in exact arithmetic on the elements' bits. That
/// takes one pass in storage order, and no look-up of mirror images. For the imaginary parts the
/// two must cancel instead.
bool is_plainly_hermitian(Context& context, const SparseMatrix& a) {
    if (a.rows.blocks() == 1 && a.cols.blocks() == 1 && !a.rows.spread() && a.blocks() == 1) {
        return is_hermitian_block(a.block(0), a.rows.length(), a.is_complex());
    }
    using Weights = std::array<std::uint64_t, 2>;
    std::vector<Weights> weights(a.rows.length());
    for (size_t row = 0; row < weights.size(); ++row) {
        weights[row] = {random_bits(1, row), random_bits(2, row)};
    }
    std::atomic<std::uint64_t> difference = 0;
    std::atomic<bool> finite = true;
    context.for_each(a.rows, a.pass_work(), [&](size_t i) {
        const std::span rows(&weights[a.rows.start(i)], a.rows.size(i));
        const double* value = a.block(a.starts[i]);
        std::uint64_t sum = 0;
        bool overflows = false;
        const auto add_plane = [&](size_t j, std::uint64_t sign, auto bits_of) {
            for (const Weights& col : std::span(&weights[a.cols.start(j)], a.cols.size(j))) {
                Weights down{};
                for (const Weights& row : rows) {
                    overflows |= !std::isfinite(*value);
                    const std::uint64_t bits = bits_of(*value++ + 0.0);
                    down = {down[0] + bits * row[0], down[1] + bits * row[1]};
                }
                sum += down[0] * col[1] + sign * down[1] * col[0];
            }
        };
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            add_plane(a.columns[block], ~std::uint64_t{0}, [](double x) { return hashed(x); });
            if (a.is_complex()) {
                add_plane(a.columns[block], 1, [](double x) { return hashed(x) - hashed(0 - x); });
            }
        }
        difference += sum;
        if (overflows) {
            finite = false;
        }
    });
    std::array<size_t, 2> faults{difference, finite ? 0U : 1U};
    context.ranks(a.rows).add_up(faults);
    return faults[0] == 0 && faults[1] == 0;
}

/// `at` is an element of A - A'.
std::string asymmetry_message(std::string_view name, bool complex, const matrix::Entry& at) {
    if (at.row == at.col) {
        return fmt::format("{0} is not Hermitian: its element ({1}, {1}), counting from 1, has an "
                           "imaginary part of {2:.3g}",
                           name, at.row + 1, at.value / 2);
    }
    return fmt::format("{0} is not {1}: its elements ({2}, {3}) and ({3}, {2}), counting from 1, "
                       "differ{4} by {5:.3g}",
                       name, complex ? "Hermitian" : "symmetric", at.row + 1, at.col + 1,
                       complex ? " from each other's conjugates" : "", std::abs(at.value));
}

void refuse_oblong(const SparseMatrix& a, std::string_view name) {
    if (a.rows.length() != a.cols.length()) {
        throw InputError(fmt::format("{} must be square, and is {} x {}", name, a.rows.length(),
                                     a.cols.length()));
    }
}

} // namespace

SparseMatrix Input::mend(double rounding) {
    Context& context = *context_;
    SparseMatrix room;
    const SparseMatrix& square = matrix().rows == matrix().cols && !matrix().rows.spread()
                                     ? matrix()
                                     : room = regrouped(context, matrix(), matrix().rows);
    const SparseMatrix mirrored = adjoint(context, square);
    const SparseMatrix difference = add(context, 1, square, -1, mirrored);
    const double norm = matrix::frobenius_norm(context, difference);
    if (!std::isfinite(norm)) {
        throw InputError(fmt::format("{} has elements that are not finite, or nearly so", name_));
    }
    matrix::Ranks& ranks = context.ranks(square.rows);
    const AsymmetryLimits limits(ranks, square);
    const bool triangle = limits.above != limits.below;
    const auto first_beyond = [&](bool doubtful_too) {
        return first_element(ranks, difference, [&](const matrix::Entry& at) {
            return (!triangle || at.row == at.col) &&
                   std::abs(at.value) >
                       std::max({rounding, limits.noise(at.row, at.col),
                                 doubtful_too ? limits.doubtful(at.row, at.col) : 0});
        });
    };
    std::vector<double> row_sums(size());
    difference.for_each_element([&](size_t row, size_t col, auto value) {
        row_sums[row] += !triangle || row == col ? modulus(value) : 0;
    });
    asymmetry_ = ranks.largest(std::ranges::max(row_sums)) / 2;
    if (const auto doubtful = first_beyond(false)) {
        const auto wrong = first_beyond(true);
        warning_ = asymmetry_message(name_, square.is_complex(), wrong.value_or(*doubtful));
        if (wrong) {
            const bool symmetric =
                frobenius_distance(context, square, conjugate(context, mirrored)) <
                of_own_couplings * norm;
            throw InputError(warning_ +
                             (symmetric
                                  ? ". It is complex symmetric; was a triangle "
                                    "mirrored without taking conjugates, or is there a loss term?"
                                  : ", which is too much for printing noise"));
        }
        warning_ += "; that is small only beside the diagonal, and was averaged away";
        logger().warn("{}", warning_);
    } else if (!triangle) {
        logger().info("{} is unsymmetric by {:.2g} in the Frobenius norm, which is taken for "
                      "printing noise and averaged away",
                      name_, norm);
    }
    if (triangle) {
        logger().info("{} holds only its {} triangle, which is mirrored", name_,
                      limits.above ? "upper" : "lower");
        const SparseMatrix& upper = limits.above ? square : mirrored;
        return mirror(context, regrouped(context, upper, upper.rows, {.to_upper = true}), {});
    }
    return add(context, 0.5, square, 0.5, mirrored);
}

Input::Input(Context& context, const SparseMatrix& a, std::string_view name, double rounding)
    : context_(&context), name_(name), given_(&a) {
    refuse_oblong(a, name);
    if (a.is_complex() && is_nearly_real(context, a, imaginary_rounding)) {
        mended_ = with_planes(context, a, 1);
    }
    if (!is_plainly_hermitian(context, matrix())) {
        mended_ = mend(rounding);
    }
}

Input Input::general(Context& context, const SparseMatrix& a, std::string_view name) {
    constexpr double rounding = 1e-15;
    refuse_oblong(a, name);
    Input input(context, std::string(name));
    input.given_ = &a;
    if (!is_plainly_hermitian(context, a)) {
        SparseMatrix square = regrouped(context, a, a.rows);
        const SparseMatrix mirrored = adjoint(context, square);
        input.hermitian_ =
            frobenius_distance(context, square, mirrored) <= rounding * input.frobenius_norm();
        input.mended_ =
            input.hermitian_ ? add(context, 0.5, square, 0.5, mirrored) : std::move(square);
    }
    return input;
}

Input Input::times(double factor) const {
    Input scaled(*context_, name_);
    scaled.mended_ = scale(*context_, factor, matrix());
    return scaled;
}

double largest_difference(const Input& model, const Output& a, double factor, const Output& b) {
    double largest = 0;
    add(model.context(), 1, a.matrix, -factor, b.matrix)
        .for_each_element(
            [&](size_t, size_t, auto value) { largest = std::max(largest, modulus(value)); });
    return model.context().ranks(a.matrix.rows).largest(largest);
}

std::vector<double> Input::diagonal() const {
    return diagonal_of(*context_, matrix());
}

Output with_imaginary_part(const Input& model, const Output& a, const Output& b) {
    return {add(model.context(), 1, a.matrix, Complex(0, 1), b.matrix)};
}

size_t Input::nonzeros(double least) const {
    const SparseMatrix& a = matrix();
    std::atomic<size_t> count = 0;
    context_->for_ranges(a.blocks(), a.pass_work(), [&](matrix::Range blocks, size_t /*worker*/) {
        count += a.count_above(least, blocks);
    });
    return context_->ranks(a.rows).total(count);
}

double Input::frobenius_norm() const {
    return matrix::frobenius_norm(*context_, matrix());
}

Disc Input::disc() const {
    const Complex centre = trace(*context_, matrix()) / to_double(size());
    std::vector<double> sums(size());
    std::vector diagonal(size(), -centre);
    matrix().for_each_element([&](size_t row, size_t col, Complex value) {
        sums[row] += row == col ? 0 : modulus(value);
        diagonal[row] += row == col ? value : 0;
    });
    double radius = 0;
    const matrix::Partition& rows = matrix().rows;
    for (size_t at = 0; at < rows.held(); ++at) {
        for (size_t row = rows.start(rows.held_block(at));
             row < rows.start(rows.held_block(at) + 1); ++row) {
            radius = std::max(radius, sums[row] + modulus(diagonal[row]));
        }
    }
    return {centre, context_->ranks(rows).largest(radius)};
}

double Member::typical_element() const {
    const std::vector<double> squares = s != nullptr ? s->diagonal() : std::vector(size(), 1.0);
    std::vector<double> largest(size());
    const SparseMatrix& a = h->matrix();
    h->context().for_each(a.rows, 4 * a.pass_work(), [&](size_t i) {
        for (size_t row = a.rows.start(i); row < a.rows.start(i + 1); ++row) {
            a.for_each_in_row(i, row - a.rows.start(i), [&](size_t col, auto value) {
                const double norms = std::sqrt(squares[row]) * std::sqrt(squares[col]);
                largest[row] = std::max(largest[row], norms > 0 ? modulus(value) / norms : 0);
            });
        }
    });
    h->context().ranks(h->matrix().rows).keep_largest(largest);
    std::erase(largest, 0.0);
    return largest.empty() ? 1 : middle_of(largest);
}

// Row i of D S meets column i of S, which is the conjugate of its row i.
std::vector<double> Member::populations(const Output& d) const {
    Context& context = h->context();
    if (s == nullptr) {
        return diagonal_of(context, d.matrix);
    }
    const matrix::Partition& blocks = d.matrix.rows;
    const SparseMatrix& overlap = s->matrix();
    std::vector<double> dots =
        overlap.rows == blocks && overlap.cols == blocks
            ? row_dots(context, d.matrix, overlap)
            : row_dots(context, d.matrix, regrouped(context, overlap, blocks));
    context.ranks(blocks).merge(dots);
    return dots;
}

} // namespace peano::linalg
