#include "core/kernel/dense.hpp"
#include "support/support.hpp"

#include <cmath>

namespace peano::kernel {
namespace {

const Parallel backwards = [](size_t count, double, const std::function<void(size_t)>& task) {
    while (count-- > 0) {
        task(count);
    }
};

/// The largest element of A B - C, on or below the diagonal if that is all that counts.
double residue(Strided a, Strided b, Strided c, bool lower = false) {
    double largest = 0;
    for (size_t col = 0; col < c.cols; col += 7) {
        for (size_t row = lower ? col : 0; row < c.rows; ++row) {
            double sum = -c(row, col);
            for (size_t k = 0; k < a.cols; ++k) {
                sum += a(row, k) * b(k, col);
            }
            largest = std::isnan(sum) ? HUGE_VAL : std::max(largest, std::abs(sum));
        }
    }
    return largest;
}

TEST_CASE("the tiled dense operations agree with plain loops") {
    test::Random random(5);
    for (const size_t n : {1U, 7U, 50U, 531U}) {
        CAPTURE(n);
        const double allowed = 8 * to_double(n) * 0x1p-52;
        std::vector<double> of_a = random.numbers(n * n, 1 / std::sqrt(to_double(n)));
        std::vector<double> of_b = random.numbers(n * n);
        std::vector<double> of_c(n * n, NAN);
        const Strided a{of_a.data(), n, n};
        const Strided b{of_b.data(), n, n};
        const Strided c{of_c.data(), n, n};
        multiply(backwards, 1, a, b.transposed(), 0, c, Result::lower);
        CHECK(residue(a, b.transposed(), c, true) < allowed);
        CHECK((n == 1 || std::isnan(c(0, n - 1))));

        mirror_lower(backwards, a);
        std::vector<double> y(n);
        multiply_symmetric(backwards, a, b.data, y.data());
        CHECK(residue(a, b, {y.data(), n, 1}) < allowed);

        for (size_t col = 0; col < n; ++col) {
            std::fill_n(&a(0, col), col, 0.0);
            a(col, col) = 2;
        }
        for (const Triangle t : {Triangle{a}, Triangle{a}.transposed()}) {
            std::ranges::copy(of_b, of_c.begin());
            solve(backwards, t, c.transposed());
            CHECK(residue(t.square, c.transposed(), b.transposed()) < allowed);
            std::ranges::copy(of_b, of_c.begin());
            multiply(backwards, t, c);
            CHECK(residue(t.square, b, c) < allowed);
        }
    }
}

} // namespace
} // namespace peano::kernel
