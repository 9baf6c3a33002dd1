#pragma once

#include "linalg/multivector.hpp"
#include "peano/results.hpp"

namespace peano::functions {

/// exp(A) V for any square A. The tolerance is a share of the largest element in each column. The
/// matrix of the report is left for the caller to fill.
std::pair<linalg::Output, MatrixFunction>
exp_times(const linalg::Input& a, const linalg::Multivector& v, const SolverOptions& options);

} // namespace peano::functions
