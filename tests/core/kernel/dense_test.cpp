#include "core/base/complex.hpp"
#include "core/kernel/dense.hpp"
#include "core/kernel/mixed.hpp"
#include "support/support.hpp"

#include <cmath>

namespace peano::kernel {
namespace {

const Parallel backwards = [](size_t count, double, const std::function<void(size_t)>& task) {
    while (count-- > 0) {
        task(count);
    }
};

Complex shown(Strided a, size_t row, size_t col) {
    return {a(row, col), a.planes == 1 ? 0 : a.conjugated ? -a(row, col, 1) : a(row, col, 1)};
}

/// The largest element of A B - C, on or below the diagonal if that is all that counts.
double residue(Strided a, Strided b, Strided c, bool lower = false) {
    double largest = 0;
    for (size_t col = 0; col < c.cols; col += 1 + c.cols / 20) {
        for (size_t row = lower ? col : 0; row < c.rows; ++row) {
            Complex sum = -shown(c, row, col);
            for (size_t k = 0; k < a.cols; ++k) {
                sum += shown(a, row, k) * shown(b, k, col);
            }
            largest = std::isnan(std::abs(sum)) ? HUGE_VAL : std::max(largest, std::abs(sum));
        }
    }
    return largest;
}

void check_dense_operations(size_t n, size_t planes) {
    CAPTURE(n);
    CAPTURE(planes);
    test::Random random(n);
    const double allowed = 8 * to_double(planes * n) * 0x1p-52;
    std::vector<double> of_a = random.numbers(planes * n * n, 1 / std::sqrt(to_double(n)));
    std::vector<double> of_b = random.numbers(planes * n * n);
    std::vector<double> of_c(planes * n * n, NAN);
    const Strided a{of_a.data(), n, n, n, 1, planes};
    const Strided b{of_b.data(), n, n, n, 1, planes};
    const Strided c{of_c.data(), n, n, n, 1, planes};
    multiply(backwards, 1, a, b.adjoint(), 0, c, Result::lower);
    CHECK(residue(a, b.adjoint(), c, true) < allowed);
    CHECK((n == 1 || std::isnan(c(0, n - 1))));

    mirror_lower(backwards, a);
    std::vector<double> y(planes * n);
    multiply_hermitian(backwards, a, b.data, y.data());
    CHECK(residue(a, b, {y.data(), n, 1, n, 1, planes}) < allowed);

    for (size_t col = 0; col < n; ++col) {
        std::fill_n(&a(0, col), planes * col, 0.0);
        a(col, col) = 2;
    }
    for (const Triangle t : {Triangle{a}, Triangle{a}.adjoint()}) {
        std::ranges::copy(of_b, of_c.begin());
        solve(backwards, t, c.adjoint());
        CHECK(residue(t.square, c.adjoint(), b.adjoint()) < allowed);
        std::ranges::copy(of_b, of_c.begin());
        multiply(backwards, t, c);
        CHECK(residue(t.square, b, c) < allowed);
    }
}

TEST_CASE("the tiled dense operations agree with plain loops, for real and complex numbers") {
    for (const size_t n : {1U, 7U, 50U, 531U}) {
        check_dense_operations(n, 1);
        check_dense_operations(n, 2);
    }
}

TEST_CASE("a product in single precision agrees with plain loops in double, to its rounding") {
    for (const size_t planes : {1U, 2U}) {
        for (const size_t n : {1U, 9U, 301U}) {
            test::Random random(n);
            std::vector<double> full = random.numbers(planes * n * n, 1 / std::sqrt(to_double(n)));
            std::vector<double> widened(full.size());
            std::vector<float> single(full.size());
            std::vector<float> product(full.size());
            const auto view = [&]<class Real>(std::vector<Real>& values) {
                return StridedOf<Real>{values.data(), n, n, n, 1, planes};
            };
            add_mixed(backwards, 3, view(full), -2, view(full), view(single));
            multiply_mixed(backwards, 1, view(single).adjoint(), view(single), 0, view(product),
                           Result::whole);
            add_mixed(backwards, 1, view(product), 0, view(full), view(widened));
            CHECK(residue(view(full).adjoint(), view(full), view(widened)) <
                  8 * std::sqrt(to_double(planes * n)) * 0x1p-23);
        }
    }
}

} // namespace
} // namespace peano::kernel
