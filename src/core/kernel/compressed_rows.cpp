#include "core/kernel/compressed_rows.hpp"

#include "core/kernel/each_width.hpp"

#include <cstring>

namespace peano::kernel {
namespace {

/// Where registers have four lanes, the compiler would keep a vector of eight in memory.
struct EightLanes {
    Lanes<4> low, high;

    [[gnu::always_inline]] void operator+=(const EightLanes& other) {
        low += other.low;
        high += other.high;
    }
};

/// `sum` += `factor` times the strip that starts at `x`.
template <class Strip>
[[gnu::always_inline]] inline void add_strip(Strip& sum, double factor, const double* x) {
    Strip part;
    std::memcpy(&part, x, sizeof(part));
    sum += factor * part;
}

[[gnu::always_inline]] inline void add_strip(EightLanes& sum, double factor, const double* x) {
    add_strip(sum.low, factor, x);
    add_strip(sum.high, factor, x + 4);
}

template <class Strip>
[[gnu::always_inline]] inline void store(const Strip& strip, double* y) {
    std::memcpy(y, &strip, sizeof(strip));
}

[[gnu::always_inline]] inline void store(const EightLanes& strip, double* y) {
    store(strip.low, y);
    store(strip.high, y + 4);
}

/// `sum` += one row of `values` times the strip of the vectors that starts at `x`. A long row is
/// summed in two halves, since each addition must wait for the last.
template <class Strip>
[[gnu::always_inline]] inline void add_row(Strip& sum, const CompressedRows& a,
                                           const double* values, size_t row, const double* x,
                                           size_t width) {
    constexpr size_t long_row = 16;
    size_t at = a.starts[row];
    const size_t end = a.starts[row + 1];
    if (end - at >= long_row) {
        Strip odd{};
        for (; at + 2 <= end; at += 2) {
            add_strip(sum, values[at], x + a.columns[at] * width);
            add_strip(odd, values[at + 1], x + a.columns[at + 1] * width);
        }
        sum += odd;
    }
    for (; at < end; ++at) {
        add_strip(sum, values[at], x + a.columns[at] * width);
    }
}

/// As many strips of this size as there is room for, from vector `first` on.
template <class Strip>
[[gnu::always_inline]] inline void multiply_strips(size_t& first, const CompressedRows& a,
                                                   size_t width, const double* x, double* y) {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the narrowest strip is one double
    constexpr size_t lanes = sizeof(Strip) / sizeof(double);
    const size_t count = a.imaginary != nullptr ? width / 2 : width;
    for (; first + lanes <= count && a.imaginary == nullptr; first += lanes) {
        for (size_t row = a.first; row < a.end; ++row) {
            Strip sum{};
            add_row(sum, a, a.real, row, x + first, width);
            store(sum, y + row * width + first);
        }
    }
    for (; first + lanes <= count; first += lanes) {
        for (size_t row = a.first; row < a.end; ++row) {
            Strip real{};
            Strip imaginary{};
            for (size_t at = a.starts[row]; at < a.starts[row + 1]; ++at) {
                const double* const from = x + a.columns[at] * width + first;
                add_strip(real, a.real[at], from);
                add_strip(real, -a.imaginary[at], from + count);
                add_strip(imaginary, a.real[at], from + count);
                add_strip(imaginary, a.imaginary[at], from);
            }
            store(real, y + row * width + first);
            store(imaginary, y + row * width + count + first);
        }
    }
}

} // namespace

PEANO_EACH_WIDTH void multiply_rows(CompressedRows a, size_t width, const double* x, double* y) {
    size_t first = 0;
    if (width == 1) {
        multiply_strips<double>(first, a, 1, x, y);
        return;
    }
    multiply_strips<EightLanes>(first, a, width, x, y);
    multiply_strips<Lanes<4>>(first, a, width, x, y);
    multiply_strips<Lanes<2>>(first, a, width, x, y);
    multiply_strips<double>(first, a, width, x, y);
}

PEANO_EACH_WIDTH std::array<double, 2> recur_rows(CompressedRows a, double factor, double centre,
                                                  const double* x, double* y) {
    Lanes<4> squares{};
    Lanes<4> products{};
    for (size_t row = a.first; row < a.end; ++row) {
        const size_t at = row * recurrence_width;
        EightLanes own{};
        EightLanes sum{};
        add_strip(own, 1, x + at);
        add_strip(sum, -centre, x + at);
        add_row(sum, a, a.real, row, x, recurrence_width);
        if (a.imaginary != nullptr) {
            EightLanes turned{}; // is to be multiplied by i
            add_row(turned, a, a.imaginary, row, x, recurrence_width);
            sum += {-turned.high, turned.low};
        }
        EightLanes next{factor * sum.low, factor * sum.high};
        add_strip(next, -1, y + at);
        store(next, y + at);
        squares += own.low * own.low + own.high * own.high;
        products += own.low * next.low + own.high * next.high;
    }
    std::array<double, 2> sums{};
    for (size_t lane = 0; lane < recurrence_width / 2; ++lane) {
        sums = {sums[0] + squares[lane], sums[1] + products[lane]};
    }
    return sums;
}

} // namespace peano::kernel
