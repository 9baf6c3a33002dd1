// The costly step of divide and conquer, on our threads: the eigenvectors of a diagonal matrix plus
// one of rank one, and their product with the vectors of the two halves. It stands in for LAPACK's
// dlaed3, whose loops are serial. The method is that of Gu and Eisenstat, SIMAX 16, 172 (1995).
#include "core/kernel/lapack_blas.hpp"
#include "core/kernel/vectors.hpp"

#include <atomic>
#include <cmath>

extern "C" void dlaed4_(const int* count, const int* which, const double* poles,
                        const double* weights, double* distances, const double* rho, double* root,
                        int* status);

namespace peano::kernel {
namespace {

/// Calls `body(first, end)` for stretches of 0 .. k-1, where each index takes `ns` times k.
template <class Body>
void for_stretches(size_t k, double ns, Body body) {
    constexpr size_t length = 32;
    threads_now()(divide_up(k, length), ns * to_double(k * k),
                  [&](size_t part) { body(part * length, std::min(k, (part + 1) * length)); });
}

/// The weights for which the roots that were found are exact. Only with those are the vectors
/// orthogonal. Q has the distances from the poles to the roots.
void mend_weights(Strided q, const double* poles, double* weights) {
    for_stretches(q.cols, 2 * machine::element_ns, [&](size_t first, size_t end) {
        std::vector squares(end - first, -1.0);
        for (size_t root = 0; root < q.cols; ++root) {
            for (size_t i = first; i < end; ++i) {
                squares[i - first] *= q(i, root) / (i == root ? 1 : poles[i] - poles[root]);
            }
        }
        for (size_t i = first; i < end; ++i) {
            weights[i] = std::copysign(std::sqrt(squares[i - first]), weights[i]);
        }
    });
}

/// From the distances to the vectors, with their rows in this `order`, which counts from 1. For one
/// or two roots, dlaed4 has given the vectors.
void make_vectors(Strided q, const double* weights, const int* order) {
    const size_t k = q.cols;
    for_stretches(k, 4 * machine::element_ns, [&](size_t first, size_t end) {
        std::vector<double> vector(k);
        for (size_t root = first; root < end; ++root) {
            for (size_t i = 0; i < k; ++i) {
                vector[i] = k > 2 ? weights[i] / q(i, root) : q(i, root);
            }
            const double length = std::sqrt(dot(vector.data(), vector.data(), k));
            for (size_t i = 0; i < k; ++i) {
                q(i, root) = vector[static_cast<size_t>(order[i] - 1)] / length;
            }
        }
    });
}

} // namespace

// `halves` has the vectors of the upper half and then those of the lower. `kinds` counts those that
// have only an upper part, both parts, and only a lower one.
extern "C" void dlaed3_(const int* count, const int* size, const int* upper_size, double* roots,
                        double* vectors, const int* stride, const double* rho, const double* poles,
                        double* halves, const int* order, const int* kinds, double* weights,
                        double* work, int* status) {
    const auto of = [](int number) { return static_cast<size_t>(number); };
    const size_t k = of(*count);
    const Strided q{vectors, of(*size), k, of(*stride)};
    std::atomic<int> failure = 0;
    for_stretches(k, machine::secular_term_ns, [&](size_t first, size_t end) {
        for (size_t root = first; root < end; ++root) {
            const int which = static_cast<int>(root + 1);
            int own = 0;
            dlaed4_(count, &which, poles, weights, &q(0, root), rho, &roots[root], &own);
            failure |= own;
        }
    });
    *status = failure;
    if (k > 2) {
        mend_weights(q, poles, weights);
    }
    make_vectors(q, weights, order);

    // The lower half comes first, since its result does not reach the rows that the upper reads.
    const auto transform = [&](Strided half, size_t first_read, size_t first_made) {
        const Strided factor{work, half.cols, k};
        copy(1, q.row_range(first_read, half.cols), factor, threads_now());
        multiply(threads_now(), 1, half, factor, 0, q.row_range(first_made, half.rows));
    };
    const Strided upper{halves, of(*upper_size), of(kinds[0] + kinds[1])};
    transform({halves + upper.rows * upper.cols, q.rows - upper.rows, of(kinds[1] + kinds[2])},
              of(kinds[0]), upper.rows);
    transform(upper, 0, 0);
}

} // namespace peano::kernel
