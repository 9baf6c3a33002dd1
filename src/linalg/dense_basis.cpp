#include "linalg/dense_basis.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/lapack.hpp"
#include "core/kernel/vectors.hpp"
#include "linalg/overlap.hpp"
#include "sparse/matrix/norms.hpp"

#include <cmath>

namespace peano::linalg {
namespace {

using kernel::Strided;

/// Eigenvalues of S below this share of the largest belong to dependent functions.
constexpr double dependent_share = 1e-12;
/// A negative one of up to this share is printing noise.
constexpr double negative_share = 1e-6;
/// Positive ones within this factor of it are then noise too.
constexpr double noise_margin = 10;

} // namespace

std::vector<double> unit_scales(std::vector<double> diagonal, std::string_view name) {
    for (double& element : diagonal) {
        if (element < 0) {
            throw InputError(overlap_fault(-1, name));
        }
        element = element > 0 ? 1 / std::sqrt(element) : 1;
    }
    return diagonal;
}

size_t dependent_functions(std::span<const double> values, std::string_view name) {
    if (!(values.back() > 0) || values.front() < -negative_share * values.back()) {
        throw InputError(overlap_fault(values.front() < 0 ? -1 : 0, name));
    }
    const double least = std::max(dependent_share * values.back(), -noise_margin * values.front());
    return static_cast<size_t>(std::ranges::upper_bound(values, least) - values.begin());
}

// A block row of a Hermitian matrix is the adjoint of its block column, which one task then has to
// itself.
DenseArray::DenseArray(Context& context, const SparseMatrix& a, const std::vector<double>& scales,
                       size_t planes)
    : DenseArray(context, scales.size(), scales.size(), planes) {
    context.for_each(
        a.rows.blocks(), machine::element_ns * to_double(values.size()), [&](size_t i) {
            const size_t left = a.rows.start(i);
            const size_t width = a.rows.size(i);
            std::fill_n(&view(0, left), planes * view.rows * width, 0.0);
            for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
                const size_t top = a.cols.start(a.columns[block]);
                const size_t height = a.cols.size(a.columns[block]);
                for (size_t line = 0; line < a.planes * width; ++line) {
                    const size_t plane = line < width ? 0 : 1;
                    const size_t col = line - plane * width;
                    const double* const from = a.block(block) + plane * width * height + col;
                    double* const to = &view(top, left + col, plane);
                    const double scale = (plane == 0 ? 1 : -1) * scales[left + col];
                    for (size_t row = 0; row < height; ++row) {
                        to[planes * row] = from[row * width] * scales[top + row] * scale;
                    }
                }
            }
        });
}

DenseBasis::DenseBasis(Context& context, const SparseMatrix* s, std::string_view name, size_t n,
                       size_t planes)
    : context_(&context), parallel_(threads_of(context)), size_(n), planes_(planes),
      scales_(n, 1.0) {
    if (s == nullptr) {
        return;
    }
    scales_ = unit_scales(diagonal_of(context, *s), name);
    factor_ = DenseArray(context, *s, scales_, planes);
    condition_ = factor_cholesky(parallel_, factor_.view) ? estimate_condition() : HUGE_VAL;
    if (!(condition_ < doubtful_condition)) {
        factor_ = {};
        drop_dependent(*s, name);
    }
}

// Inverse iteration, which is quick where it matters: when an eigenvalue is far below the rest.
double DenseBasis::estimate_condition() const {
    constexpr size_t count = 4;
    const DenseArray probes(*context_, size_, count, planes_);
    const size_t length = planes_ * size_;
    for (size_t at = 0; at < count * length; ++at) {
        probes.values[at] =
            to_double(random_bits(at / length + 1, at % length) >> 11) * 0x1p-52 - 1;
    }
    const auto longest_square = [&] {
        double longest = 0;
        for (size_t col = 0; col < count; ++col) {
            longest =
                std::max(longest, kernel::dot(&probes.view(0, col), &probes.view(0, col), length));
        }
        return longest;
    };
    const kernel::Triangle factor{factor_.view};
    solve(parallel_, factor, probes.view);
    solve(parallel_, factor.adjoint(), probes.view);
    const double before = longest_square();
    solve(parallel_, factor, probes.view);
    return longest_square() / before;
}

void DenseBasis::drop_dependent(const SparseMatrix& s, std::string_view name) {
    const size_t n = size_;
    const DenseArray overlap(*context_, s, scales_, planes_);
    const DenseArray work(*context_, kernel::Eigenproblem::workspace(n), 1);
    eigenvectors_ = DenseArray(*context_, n, n, planes_);
    kernel::Eigenproblem problem(parallel_, overlap.view, eigenvectors_.view, work.view.data);
    const std::vector<double>& values = problem.values();
    const size_t dropped = dependent_functions(values, name);
    size_ = n - dropped;
    condition_ = values.back() / values[dropped];
    kept_ = problem.take_vectors(dropped, size_, work.view.data);
    for (size_t col = 0; col < size_; ++col) {
        kernel::scale(1 / std::sqrt(values[dropped + col]), &kept_(0, col), &kept_(0, col),
                      planes_ * n);
    }
}

DenseArray DenseBasis::orthogonal(const SparseMatrix& h) const {
    DenseArray a(*context_, h, scales_, planes_);
    if (factor_.view.rows != 0) {
        reduce_by_factor(parallel_, a.view, factor_.view);
    }
    if (kept_.rows == 0) {
        return a;
    }
    const DenseArray half(*context_, kept_.rows, size_, planes_);
    multiply(parallel_, 1, a.view, kept_, 0, half.view);
    a.view = {a.view.data, size_, size_, size_, 1, planes_};
    multiply(parallel_, 1, kept_.adjoint(), half.view, 0, a.view, kernel::Result::lower);
    return a;
}

Strided DenseBasis::back(Strided vectors, DenseArray& room) const {
    if (factor_.view.rows != 0) {
        solve(parallel_, kernel::Triangle{factor_.view}.adjoint(), vectors);
    }
    if (kept_.rows != 0) {
        room = DenseArray(*context_, kept_.rows, vectors.cols, planes_);
        multiply(parallel_, 1, kept_, vectors, 0, room.view);
        vectors = room.view;
    }
    const double pass = machine::element_ns * to_double(planes_ * vectors.rows * vectors.cols);
    context_->for_each(vectors.cols, pass, [&](size_t col) {
        for (size_t plane = 0; plane < planes_; ++plane) {
            for (size_t row = 0; row < vectors.rows; ++row) {
                vectors(row, col, plane) *= scales_[row];
            }
        }
    });
    return vectors;
}

} // namespace peano::linalg
