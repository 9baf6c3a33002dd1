// Functions of a matrix. A is real symmetric or complex Hermitian, except that the exponential
// takes any square matrix. A result has the numbering and the block sizes of A.
//
// Here the tolerance is relative: the error in an element is at most the tolerance times the
// largest |f| on the spectrum. Each call takes sparse products, or diagonalises where that is
// cheaper.
#pragma once

#include "peano/solvers.hpp"

namespace peano {

PEANO_API MatrixFunction matrix_function(const Runtime& runtime, const Matrix& a, NamedFunction f,
                                         const SolverOptions& options = {});

/// `f` is called on the caller's thread, also at points a little beyond the spectrum.
PEANO_API MatrixFunction matrix_function(const Runtime& runtime, const Matrix& a,
                                         const std::function<std::complex<double>(double)>& f,
                                         const SolverOptions& options = {});

/// exp(A) V for any square A, without forming exp(A) if that would cost more. The tolerance is a
/// share of the largest element in each column of the result.
PEANO_API MatrixFunction exp_times(const Runtime& runtime, const Matrix& a, const Matrix& v,
                                   const SolverOptions& options = {});

/// -1 gives the inverse. Unless `p` is whole, A must not have a negative eigenvalue.
PEANO_API MatrixFunction power(const Runtime& runtime, const Matrix& a, double p,
                               const SolverOptions& options = {});

} // namespace peano
