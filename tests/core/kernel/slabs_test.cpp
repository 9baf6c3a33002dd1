#include "core/kernel/slabs.hpp"
#include "support/support.hpp"

#include <algorithm>
#include <numeric>

namespace peano::kernel {
namespace {

TEST_CASE("slabs recur like a plain loop, along diagonals and off them") {
    test::Random random(5);
    for (size_t trial = 0; trial < 200; ++trial) {
        const size_t n = random.between(1, 40);
        const size_t planes = 1 + trial % 2;
        const auto whole = [&] { return to_double(random.between(0, 9)) - 4; };
        std::vector<size_t> starts{0};
        std::vector<std::uint32_t> columns;
        std::array<std::vector<double>, 2> parts;
        std::vector<double> x(planes * n);
        std::vector<double> y(planes * n);
        std::ranges::generate(x, whole);
        std::ranges::generate(y, whole);
        std::vector<double> wanted = y;
        const auto x_at = [&](size_t row) {
            return Complex(x[planes * row], planes == 2 ? x[2 * row + 1] : 0);
        };
        for (size_t row = 0; row < n; ++row) {
            Complex sum = -3.0 * x_at(row);
            for (const size_t offset : {n - 1, size_t{0}, size_t{1}, size_t{7}}) {
                if (random.between(0, 5) != 0) {
                    const size_t col = trial % 3 == 0 ? random.between(0, n) : row + offset;
                    columns.push_back(static_cast<std::uint32_t>(col % n));
                    sum += Complex(parts[0].emplace_back(whole()),
                                   parts[1].emplace_back(planes == 2 ? whole() : 0)) *
                           x_at(col % n);
                }
            }
            starts.push_back(columns.size());
            for (size_t plane = 0; plane < planes; ++plane) {
                double& value = wanted[planes * row + plane];
                value = 2 * (plane == 0 ? sum.real() : sum.imag()) - value;
            }
        }
        parts[1].push_back(0);
        const Slabs slabs({0, n, starts.data(), columns.data(), parts[0].data(),
                           planes == 2 ? parts[1].data() : nullptr});
        CHECK(slabs.recur(2, 3, x.data(), y.data()) ==
              std::array{std::inner_product(x.begin(), x.end(), x.begin(), 0.0),
                         std::inner_product(x.begin(), x.end(), wanted.begin(), 0.0)});
        CHECK(y == wanted);
    }
}

} // namespace
} // namespace peano::kernel
