// Dense diagonalisation on OpenBLAS, as users call it.
#pragma once

#include "harness.hpp"
#include "openblas.hpp"
#include "peano/matrix.hpp"

#include <cmath>
#include <numeric>

namespace peano::bench {

struct DenseResult {
    std::vector<double> lower;
    double seconds = 0;
    double band_energy = 0;
};

/// The sum of weight(level) v v' over the lowest `count` solutions of A v = level B v. B may be
/// null.
inline DenseResult diagonalise(const Matrix& a, const Matrix* b, size_t count,
                               const std::function<double(double)>& weight) {
    using Dsygvd =
        void(const int*, const char*, const char*, const int*, double*, const int*, double*,
             const int*, double*, double*, const int*, int*, const int*, int*, size_t, size_t);
    using Dsyevd = void(const char*, const char*, const int*, double*, const int*, double*, double*,
                        const int*, int*, const int*, int*, size_t, size_t);
    using Dsyrk =
        void(const char*, const char*, const int*, const int*, const double*, const double*,
             const int*, const double*, double*, const int*, size_t, size_t);
    const auto n = static_cast<int>(a.rows());
    const auto k = static_cast<int>(count);
    const int kind = 1;
    const int room = 1 + 6 * n + 2 * n * n;
    const int index_room = 3 + 5 * n;
    const double one = 1;
    const double zero = 0;
    std::vector<double> vectors = a.to_dense();
    DenseResult result{b != nullptr ? b->to_dense() : vectors};
    std::vector<double> levels(a.rows());
    std::vector<double> work(static_cast<size_t>(room));
    std::vector<int> indices(static_cast<size_t>(index_room));
    int status = 0;
    result.seconds = seconds_of([&] {
        if (b == nullptr) {
            openblas_function<Dsyevd>("dsyevd_")("V", "L", &n, vectors.data(), &n, levels.data(),
                                                 work.data(), &room, indices.data(), &index_room,
                                                 &status, 1, 1);
        } else {
            openblas_function<Dsygvd>("dsygvd_")(
                &kind, "V", "L", &n, vectors.data(), &n, result.lower.data(), &n, levels.data(),
                work.data(), &room, indices.data(), &index_room, &status, 1, 1);
        }
        for (size_t col = 0; weight && col < count; ++col) {
            const double factor = std::sqrt(weight(levels[col]));
            std::ranges::for_each(std::span(vectors).subspan(col * a.rows(), a.rows()),
                                  [&](double& x) { x *= factor; });
        }
        openblas_function<Dsyrk>("dsyrk_")("L", "N", &n, &k, &one, vectors.data(), &n, &zero,
                                           result.lower.data(), &n, 1, 1);
    });
    if (status != 0) {
        throw Error("OpenBLAS failed to diagonalise");
    }
    result.band_energy = std::accumulate(levels.begin(), levels.begin() + k, 0.0);
    return result;
}

} // namespace peano::bench
