#include "core/base/complex.hpp"
#include "core/kernel/slabs.hpp"
#include "support/support.hpp"

#include <algorithm>
#include <numeric>

namespace peano::kernel {
namespace {

/// Small whole numbers, so that no sum is rounded.
double any_whole(test::Random& random) {
    return to_double(random.between(0, 9)) - 4;
}

/// Four diagonals with holes in them, or as many elements anywhere.
struct SlabSample {
    std::vector<size_t> starts{0};
    std::vector<std::uint32_t> columns;
    std::vector<double> real, imaginary;

    SlabSample(size_t n, bool is_scattered, test::Random& random) {
        for (size_t row = 0; row < n; ++row) {
            for (const size_t offset : {n - 1, size_t{0}, size_t{1}, size_t{7}}) {
                if (random.between(0, 5) != 0) {
                    const size_t col = is_scattered ? random.between(0, n) : row + offset;
                    columns.push_back(static_cast<std::uint32_t>(col % n));
                }
            }
            starts.push_back(columns.size());
        }
        while (real.size() <= columns.size()) {
            real.push_back(any_whole(random));
            imaginary.push_back(any_whole(random));
        }
    }

    /// 2 (A - 3 I) x - y
    [[nodiscard]] std::vector<double> next(size_t planes, const std::vector<double>& x,
                                           std::vector<double> y) const {
        const auto x_at = [&](size_t row) {
            return Complex(x[planes * row], planes == 2 ? x[2 * row + 1] : 0);
        };
        for (size_t place = 0; place < y.size(); ++place) {
            const size_t row = place / planes;
            Complex sum = -3.0 * x_at(row);
            for (size_t at = starts[row]; at < starts[row + 1]; ++at) {
                sum += Complex(real[at], imaginary[at]) * x_at(columns[at]);
            }
            y[place] = 2 * (place % planes == 0 ? sum.real() : sum.imag()) - y[place];
        }
        return y;
    }
};

TEST_CASE("slabs recur like a plain loop, along diagonals and off them") {
    test::Random random(5);
    for (size_t trial = 0; trial < 200; ++trial) {
        const size_t n = random.between(1, 40);
        const size_t planes = 1 + trial % 2;
        const SlabSample a(n, trial % 3 == 0, random);
        std::vector<double> x(planes * n);
        std::vector<double> y(planes * n);
        std::ranges::generate(x, [&] { return any_whole(random); });
        std::ranges::generate(y, [&] { return any_whole(random); });
        const std::vector<double> wanted = a.next(planes, x, y);
        const Slabs slabs({0, n, a.starts.data(), a.columns.data(), a.real.data(),
                           planes == 2 ? a.imaginary.data() : nullptr});
        CHECK(slabs.recur(2, 3, x.data(), y.data()) ==
              std::array{std::inner_product(x.begin(), x.end(), x.begin(), 0.0),
                         std::inner_product(x.begin(), x.end(), wanted.begin(), 0.0)});
        CHECK(y == wanted);
    }
}

} // namespace
} // namespace peano::kernel
