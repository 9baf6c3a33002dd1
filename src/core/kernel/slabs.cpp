#include "core/kernel/slabs.hpp"

#include "core/kernel/each_width.hpp"

#include <algorithm>
#include <cstring>

namespace peano::kernel {
namespace {

using Quad = Lanes<Slabs::height>;

constexpr size_t no_element = ~size_t{0};

[[gnu::always_inline]] inline void load_quad(Quad& to, const double* from) {
    std::memcpy(&to, from, sizeof(to));
}

/// Four rows of a vector.
template <size_t planes>
struct FourRows {
    Quad real{}, imaginary{};

    FourRows() = default;

    /// Those that follow each other from `x` on.
    [[gnu::always_inline]] explicit FourRows(const double* x) {
        load_quad(real, x);
        if constexpr (planes == 2) {
            const Quad low = real;
            load_quad(imaginary, x + Slabs::height);
            real = __builtin_shufflevector(low, imaginary, 0, 2, 4, 6);
            imaginary = __builtin_shufflevector(low, imaginary, 1, 3, 5, 7);
        }
    }

    [[gnu::always_inline]] FourRows(const double* x, const std::uint32_t* rows)
        : real{x[planes * rows[0]], x[planes * rows[1]], x[planes * rows[2]], x[planes * rows[3]]} {
        if constexpr (planes == 2) {
            ++x;
            imaginary = Quad{x[planes * rows[0]], x[planes * rows[1]], x[planes * rows[2]],
                             x[planes * rows[3]]};
        }
    }

    /// Adds the `values` of one step times x.
    [[gnu::always_inline]] void add(const double* values, const FourRows& x) {
        Quad a{};
        load_quad(a, values);
        real += a * x.real;
        if constexpr (planes == 2) {
            Quad b{};
            load_quad(b, values + Slabs::height);
            real -= b * x.imaginary;
            imaginary += a * x.imaginary + b * x.real;
        }
    }
};

/// From A x to the next y, with the two sums on the way.
struct LastStep {
    double factor, centre;
    Quad squares{}, products{};

    [[gnu::always_inline]] void finish(const Quad& sum, const double* x, double* y) {
        const Quad own = FourRows<1>(x).real;
        const Quad next = factor * (sum - centre * own) - FourRows<1>(y).real;
        std::memcpy(y, &next, sizeof(next));
        squares += own * own;
        products += own * next;
    }

    template <size_t planes>
    [[gnu::always_inline]] void finish(const FourRows<planes>& sum, const double* x, double* y) {
        if constexpr (planes == 2) {
            finish(__builtin_shufflevector(sum.real, sum.imaginary, 0, 4, 1, 5), x, y);
            finish(__builtin_shufflevector(sum.real, sum.imaginary, 2, 6, 3, 7), x + Slabs::height,
                   y + Slabs::height);
        } else {
            finish(sum.real, x, y);
        }
    }
};

} // namespace

Slabs::Slabs(CompressedRows a)
    : first_(a.first), end_(a.end), planes_(a.imaginary != nullptr ? 2 : 1) {
    reach_ = {a.first, a.end};
    for (size_t at = a.starts[a.first]; at < a.starts[a.end]; ++at) {
        reach_ = {std::min<size_t>(reach_[0], a.columns[at]),
                  std::max<size_t>(reach_[1], a.columns[at] + 1)};
    }
    values_.reserve(planes_ * (a.starts[a.end] - a.starts[a.first]) * 3 / 2);
    for (; a.first < a.end; a.first += height) {
        size_t longest = 0;
        for (size_t row = a.first; row < std::min(a.end, a.first + height); ++row) {
            longest = std::max(longest, a.starts[row + 1] - a.starts[row]);
        }
        const std::array sizes{columns_.size(), values_.size()};
        if (a.first + height > a.end || !add_by_diagonals(a, longest + longest / 2)) {
            columns_.resize(sizes[0]);
            values_.resize(sizes[1]);
            add_by_turns(a, longest);
        }
    }
}

void Slabs::add_values(CompressedRows a, std::array<size_t, height> places) {
    for (size_t plane = 0; plane < planes_; ++plane) {
        for (const size_t at : places) {
            values_.push_back(at == no_element ? 0 : (plane == 0 ? a.real : a.imaginary)[at]);
        }
    }
}

// A step reads four rows of x, which must exist.
bool Slabs::add_by_diagonals(CompressedRows a, size_t most_steps) {
    std::array<size_t, height> next{};
    std::copy_n(a.starts + a.first, height, next.begin());
    // Of the next element in a lane: the column after the last of its step
    const auto end_of = [&](size_t lane) {
        return next[lane] < a.starts[a.first + lane + 1] ? a.columns[next[lane]] + height - lane
                                                         : no_element;
    };
    for (std::uint32_t steps = 0;; ++steps) {
        const size_t end = std::min({end_of(0), end_of(1), end_of(2), end_of(3)});
        if (end == no_element) {
            slabs_.push_back({steps, true});
            return true;
        }
        if (steps == most_steps || end < height || end > reach_[1]) {
            return false;
        }
        std::array<size_t, height> places{};
        for (size_t lane = 0; lane < height; ++lane) {
            places[lane] = end_of(lane) == end ? next[lane]++ : no_element;
        }
        columns_.push_back(static_cast<std::uint32_t>(end - height));
        add_values(a, places);
    }
}

void Slabs::add_by_turns(CompressedRows a, size_t steps) {
    for (size_t step = 0; step < steps; ++step) {
        std::array<size_t, height> places{};
        for (size_t lane = 0, row = a.first; lane < height; ++lane, ++row) {
            const bool exists = row < a.end && a.starts[row] + step < a.starts[row + 1];
            places[lane] = exists ? a.starts[row] + step : no_element;
            columns_.push_back(exists ? a.columns[places[lane]]
                                      : static_cast<std::uint32_t>(a.first));
        }
        add_values(a, places);
    }
    slabs_.push_back({static_cast<std::uint32_t>(steps), false});
}

template <size_t planes>
[[gnu::always_inline]] inline std::array<double, 2> Slabs::run(double factor, double centre,
                                                               const double* x, double* y) const {
    const std::uint32_t* columns = columns_.data();
    const double* values = values_.data();
    LastStep last{factor, centre};
    const size_t end_row = end_;
    for (size_t row = first_; const auto [steps, is_diagonal] : slabs_) {
        FourRows<planes> sum;
        const double* const end = values + planes * height * steps;
        for (; is_diagonal && values != end; values += planes * height, ++columns) {
            sum.add(values, FourRows<planes>(x + planes * *columns));
        }
        for (; values != end; values += planes * height, columns += height) {
            sum.add(values, FourRows<planes>(x, columns));
        }
        if (row + height <= end_row) {
            last.finish(sum, x + planes * row, y + planes * row);
        } else {
            std::array<std::array<double, planes * height>, 2> padded{};
            std::copy(x + planes * row, x + planes * end_row, padded[0].begin());
            std::copy(y + planes * row, y + planes * end_row, padded[1].begin());
            last.finish(sum, padded[0].data(), padded[1].data());
            std::copy_n(padded[1].begin(), planes * (end_row - row), y + planes * row);
        }
        row += height;
    }
    const Quad& squares = last.squares;
    const Quad& products = last.products;
    return {(squares[0] + squares[1]) + (squares[2] + squares[3]),
            (products[0] + products[1]) + (products[2] + products[3])};
}

PEANO_EACH_WIDTH std::array<double, 2> Slabs::recur(double factor, double centre, const double* x,
                                                    double* y) const {
    return planes_ == 2 ? run<2>(factor, centre, x, y) : run<1>(factor, centre, x, y);
}

} // namespace peano::kernel
