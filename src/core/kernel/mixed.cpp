#include "core/kernel/mixed.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/each_width.hpp"

namespace peano::kernel {
namespace {

template <class A, class B, class C>
PEANO_EACH_WIDTH void add_column(double alpha, const A* a, double beta, const B* b, C* c,
                                 size_t count) {
    // Adding this and taking it away again rounds a tiny number to 0, and needs no branch.
    constexpr double guard = std::is_same_v<C, float> ? 0x1p-8 : 0;
    for (size_t at = 0; at < count; ++at) {
        c[at] = static_cast<C>(alpha * a[at] + beta * b[at] + guard - guard);
    }
}

} // namespace

void multiply_mixed(const Parallel& parallel, double alpha, const Mixed& a, const Mixed& b,
                    double beta, const Mixed& c, Result result) {
    std::visit(
        [&]<class View>(View to) {
            multiply(parallel, alpha, std::get<View>(a), std::get<View>(b), beta, to, result);
        },
        c);
}

void add_mixed(const Parallel& parallel, double alpha, const Mixed& a, double beta, const Mixed& b,
               const Mixed& c) {
    const auto add_all = [&](auto x, auto y, auto to) {
        constexpr size_t width = 64;
        const size_t length = to.planes * to.rows;
        parallel(divide_up(to.cols, width), machine::element_ns * to_double(length * to.cols),
                 [&](size_t part) {
                     for (size_t col = part * width; col < std::min(to.cols, (part + 1) * width);
                          ++col) {
                         add_column(alpha, &x(0, col), beta, &y(0, col), &to(0, col), length);
                     }
                 });
    };
    std::visit(add_all, a, b, c);
}

} // namespace peano::kernel
