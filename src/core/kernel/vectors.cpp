#include "core/kernel/vectors.hpp"

#include "core/kernel/each_width.hpp"

#include <array>
#include <cstring>
#include <utility>

namespace peano::kernel {
namespace {

using Four = Lanes<4>;

[[gnu::always_inline]] inline void load(Four& to, const double* from) {
    std::memcpy(&to, from, sizeof(to));
}

/// `add_term(sum, x, y)` takes numbers or vectors.
template <class AddTerm>
[[gnu::always_inline]] inline double sum_of(const double* x, const double* y, size_t count,
                                            AddTerm add_term) {
    std::array<Four, 2> sums{};
    size_t at = 0;
    for (Four left{}, right{}; at + 8 <= count; at += 8) {
        for (size_t half = 0; half < 2; ++half) {
            load(left, x + at + 4 * half);
            load(right, y + at + 4 * half);
            add_term(sums[half], left, right);
        }
    }
    const Four lanes = sums[0] + sums[1];
    double sum = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    for (; at < count; ++at) {
        add_term(sum, x[at], y[at]);
    }
    return sum;
}

/// Each element is read once, for itself and for its mirror image.
template <size_t Width>
[[gnu::always_inline]] inline void add_columns(LowerColumns columns) {
    const auto [a, stride, size, width, x, x_across, y, y_across] = columns;
    const size_t top = x == x_across ? Width : 0; // the rows of the triangle
    std::array<Four, Width> sums{};
    std::array<double, Width> factors{};
    std::memcpy(factors.data(), x_across, sizeof(factors));
    size_t row = top;
    for (Four along{}, sum{}, element{}; row + 4 <= size; row += 4) {
        load(along, x + row);
        load(sum, y + row);
        for (size_t col = 0; col < Width; ++col) {
            load(element, a + row + col * stride);
            sums[col] += element * along;
            sum += element * factors[col];
        }
        std::memcpy(y + row, &sum, sizeof(sum));
    }
    for (size_t col = 0; col < Width; ++col) {
        const double* const column = a + col * stride;
        double sum = (sums[col][0] + sums[col][2]) + (sums[col][1] + sums[col][3]);
        for (const auto& [first, end] : {std::pair(col + 1, top), std::pair(row, size)}) {
            for (size_t at = first; at < end; ++at) {
                sum += column[at] * x[at];
                y[at] += column[at] * x_across[col];
            }
        }
        y_across[col] += sum + (top != 0 ? column[col] : 0) * x_across[col];
    }
}

/// Likewise for complex elements, two to a vector.
template <size_t Width>
[[gnu::always_inline]] inline void add_complex_columns(LowerColumns columns) {
    const auto [a, stride, size, width, x, x_across, y, y_across] = columns;
    const size_t top = x == x_across ? Width : 0;
    std::array<Four, Width> real_sums{};
    std::array<Four, Width> imaginary_sums{};
    std::array<double, 2 * Width> factors{};
    std::memcpy(factors.data(), x_across, sizeof(factors));
    size_t row = top;
    for (Four along{}, sum{}, element{}; row + 2 <= size; row += 2) {
        load(along, x + 2 * row);
        load(sum, y + 2 * row);
        const Four swapped = __builtin_shufflevector(along, along, 1, 0, 3, 2);
        Four turned{}; // is to be multiplied by i
        for (size_t col = 0; col < Width; ++col) {
            load(element, a + 2 * (row + col * stride));
            real_sums[col] += element * along;
            imaginary_sums[col] += element * swapped;
            sum += element * factors[2 * col];
            turned += element * factors[2 * col + 1];
        }
        sum += __builtin_shufflevector(turned, turned, 1, 0, 3, 2) * Four{-1, 1, -1, 1};
        std::memcpy(y + 2 * row, &sum, sizeof(sum));
    }
    for (size_t col = 0; col < Width; ++col) {
        const double* const column = a + 2 * col * stride;
        const double x_re = x_across[2 * col];
        const double x_im = x_across[2 * col + 1];
        double re =
            (real_sums[col][0] + real_sums[col][2]) + (real_sums[col][1] + real_sums[col][3]);
        double im = (imaginary_sums[col][0] + imaginary_sums[col][2]) -
                    (imaginary_sums[col][1] + imaginary_sums[col][3]);
        for (const auto& [first, end] : {std::pair(col + 1, top), std::pair(row, size)}) {
            for (size_t at = 2 * first; at < 2 * end; at += 2) {
                re += column[at] * x[at] + column[at + 1] * x[at + 1];
                im += column[at] * x[at + 1] - column[at + 1] * x[at];
                y[at] += column[at] * x_re - column[at + 1] * x_im;
                y[at + 1] += column[at] * x_im + column[at + 1] * x_re;
            }
        }
        const double diagonal = top != 0 ? column[2 * col] : 0;
        y_across[2 * col] += re + diagonal * x_re;
        y_across[2 * col + 1] += im + diagonal * x_im;
    }
}

/// Without the first `count`.
[[gnu::always_inline]] inline LowerColumns after(LowerColumns columns, size_t count,
                                                 size_t planes) {
    const auto [a, stride, size, width, x, x_across, y, y_across] = columns;
    const size_t rows = x == x_across ? count : 0;
    return {a + planes * (rows + count * stride),
            stride,
            size - rows,
            width - count,
            x + planes * rows,
            x_across + planes * count,
            y + planes * rows,
            y_across + planes * count};
}

} // namespace

PEANO_EACH_WIDTH double dot(const double* x, const double* y, size_t count) {
    return sum_of(x, y, count, [](auto& sum, const auto& a, const auto& b) { sum += a * b; });
}

PEANO_EACH_WIDTH double squared_distance(const double* x, const double* y, size_t count) {
    return sum_of(x, y, count,
                  [](auto& sum, const auto& a, const auto& b) { sum += (a - b) * (a - b); });
}

PEANO_EACH_WIDTH void scale(double alpha, const double* x, double* to, size_t count) {
    for (size_t at = 0; at < count; ++at) {
        to[at] = alpha * x[at];
    }
}

PEANO_EACH_WIDTH void add(double alpha, const double* x, double beta, const double* y, double* to,
                          size_t count) {
    for (size_t at = 0; at < count; ++at) {
        to[at] = alpha * x[at] + beta * y[at];
    }
}

PEANO_EACH_WIDTH void add_symmetric(LowerColumns columns) {
    constexpr size_t together = 6;
    for (; columns.width >= together; columns = after(columns, together, 1)) {
        add_columns<together>(columns);
    }
    for (; columns.width >= 2; columns = after(columns, 2, 1)) {
        add_columns<2>(columns);
    }
    if (columns.width != 0) {
        add_columns<1>(columns);
    }
}

PEANO_EACH_WIDTH void add_hermitian(LowerColumns columns) {
    constexpr size_t together = 4;
    for (; columns.width >= together; columns = after(columns, together, 2)) {
        add_complex_columns<together>(columns);
    }
    for (; columns.width != 0; columns = after(columns, 1, 2)) {
        add_complex_columns<1>(columns);
    }
}

PEANO_EACH_WIDTH void add_complex(Complex alpha, const double* x, Complex beta, const double* y,
                                  double* to, size_t count) {
    size_t at = 0;
    for (Four first{}, second{}, sum{}; at + 4 <= 2 * count; at += 4) {
        load(first, x + at);
        load(second, y + at);
        load(sum, to + at);
        const Four turned = first * alpha.imag() + second * beta.imag();
        sum += (first * alpha.real() + second * beta.real()) +
               __builtin_shufflevector(turned, turned, 1, 0, 3, 2) * Four{-1, 1, -1, 1};
        std::memcpy(to + at, &sum, sizeof(sum));
    }
    for (size_t part = 0; part < 2 * (count % 2); ++part) {
        const double turned = x[at + 1 - part] * alpha.imag() + y[at + 1 - part] * beta.imag();
        to[at + part] += (x[at + part] * alpha.real() + y[at + part] * beta.real()) +
                         (part == 0 ? -turned : turned);
    }
}

PEANO_EACH_WIDTH Complex complex_dot(const double* x, const double* y, size_t count) {
    Four straight{};
    Four crossed{};
    const auto add_terms = [&](const Four& left, const Four& right) {
        straight += left * right;
        crossed += left * __builtin_shufflevector(right, right, 1, 0, 3, 2);
    };
    size_t at = 0;
    for (Four left{}, right{}; at + 4 <= 2 * count; at += 4) {
        load(left, x + at);
        load(right, y + at);
        add_terms(left, right);
    }
    if (count % 2 != 0) {
        add_terms(Four{x[at], x[at + 1]}, Four{y[at], y[at + 1]});
    }
    return {(straight[0] + straight[2]) + (straight[1] + straight[3]),
            (crossed[0] + crossed[2]) - (crossed[1] + crossed[3])};
}

PEANO_EACH_WIDTH void transpose(const double* from, size_t height, size_t width, double* to) {
    size_t col = 0;
    for (; col + 4 <= width; col += 4) {
        size_t row = 0;
        for (std::array<Four, 4> in{}; row + 4 <= height; row += 4) {
            for (size_t at = 0; at < 4; ++at) {
                load(in[at], from + col + (row + at) * width);
            }
            const std::array<Four, 4> pairs{__builtin_shufflevector(in[0], in[1], 0, 4, 2, 6),
                                            __builtin_shufflevector(in[0], in[1], 1, 5, 3, 7),
                                            __builtin_shufflevector(in[2], in[3], 0, 4, 2, 6),
                                            __builtin_shufflevector(in[2], in[3], 1, 5, 3, 7)};
            for (size_t at = 0; at < 2; ++at) {
                const Four low = __builtin_shufflevector(pairs[at], pairs[at + 2], 0, 1, 4, 5);
                const Four high = __builtin_shufflevector(pairs[at], pairs[at + 2], 2, 3, 6, 7);
                std::memcpy(to + row + (col + at) * height, &low, sizeof(low));
                std::memcpy(to + row + (col + at + 2) * height, &high, sizeof(high));
            }
        }
        for (; row < height; ++row) {
            for (size_t at = col; at < col + 4; ++at) {
                to[row + at * height] = from[at + row * width];
            }
        }
    }
    for (; col < width; ++col) {
        for (size_t row = 0; row < height; ++row) {
            to[row + col * height] = from[col + row * width];
        }
    }
}

// Horner's rule, at enough points to hide its latency.
PEANO_EACH_WIDTH void sum_powers(std::span<const double> coefficients,
                                 std::span<const Complex> points, std::span<Complex> sums) {
    constexpr size_t together = 16;
    for (size_t first = 0; first < points.size(); first += together) {
        const size_t count = std::min(together, points.size() - first);
        std::array<std::array<double, together>, 4> parts{};
        auto& [x, y, real, imaginary] = parts;
        for (size_t at = 0; at < count; ++at) {
            x[at] = points[first + at].real();
            y[at] = points[first + at].imag();
        }
        for (size_t k = coefficients.size(); k-- > 0;) {
            for (size_t at = 0; at < together; ++at) {
                const double next = real[at] * x[at] - imaginary[at] * y[at] + coefficients[k];
                imaginary[at] = real[at] * y[at] + imaginary[at] * x[at];
                real[at] = next;
            }
        }
        for (size_t at = 0; at < count; ++at) {
            sums[first + at] = {real[at], imaginary[at]};
        }
    }
}

} // namespace peano::kernel
