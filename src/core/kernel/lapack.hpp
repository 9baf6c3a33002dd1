// Dense Hermitian eigenproblems, by a private copy of the reference LAPACK. Only lower triangles
// are read, and matrices are stored by columns.
#pragma once

#include "core/base/tuning.hpp"
#include "core/kernel/dense.hpp"

#include <string>
#include <vector>

namespace peano::kernel {

std::string lapack_version();

/// LAPACK counts its workspace in 32 bits.
inline constexpr size_t largest_eigenproblem = 46'000;

/// A becomes its factor L, unless it is not positive definite.
bool factor_cholesky(const Parallel& parallel, Strided a);

/// The small matrix A becomes the upper triangular F with F' A F = I, unless it is not positive
/// definite. This runs on the calling thread.
bool invert_cholesky(Strided a);

/// The eigenvalues of a tridiagonal matrix, ascending, and the first row of its eigenvectors.
struct TridiagonalSpectrum {
    std::vector<double> values, first_row;
};
TridiagonalSpectrum tridiagonal_spectrum(std::vector<double> diagonal, std::vector<double> beside);

/// Of a small Hermitian matrix, on the calling thread. The values ascend, and the vectors lie by
/// columns.
struct SmallSpectrum {
    std::vector<double> values, vectors;
};
SmallSpectrum small_spectrum(Strided a);

/// A becomes L^-1 A L'^-1. Its upper triangle is overwritten.
void reduce_by_factor(const Parallel& parallel, Strided a, Strided l);

/// All eigenvalues, ascending. Only those eigenvectors that are asked for are paid for in full.
class Eigenproblem {
public:
    /// In doubles: for the constructor, and for taking the vectors.
    static size_t workspace(size_t n) { return std::max(n * (n + 64) + 8192, vector_workspace(n)); }
    static size_t vector_workspace(size_t n) {
        return (n < tuning::wide_panels_from ? 128 : 512) * n + 16384;
    }

    /// A is overwritten, and used until the vectors have been taken.
    Eigenproblem(const Parallel& parallel, Strided a, Strided vectors, double* work);

    [[nodiscard]] const std::vector<double>& values() const { return values_; }

    /// Each may be taken once. They are columns of `vectors`.
    Strided take_vectors(size_t first, size_t count, double* work);

private:
    const Parallel* parallel_;
    Strided a_, vectors_;
    std::vector<double> values_, reflectors_;
};

} // namespace peano::kernel
