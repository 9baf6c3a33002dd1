// The functions of a Hermitian operator that are not smooth at 0. The eigenvalues of A have a mean
// square of about 1, and a tolerance is a share of the largest |f| on the spectrum.
#pragma once

#include "functions/series.hpp"

namespace peano::functions {

/// What the functions below suspect, and diagonalising finds for certain.
std::string singular_message(std::string_view function);
std::string not_positive_message(std::string_view function);

Expected<Approximation> sign_of(Run& run, const Operator& a, double tolerance);

Expected<Approximation> power_of(Run& run, const Operator& a, double p, double tolerance);

/// `offset` + `factor` log A
Expected<Approximation> logarithm_of(Run& run, const Operator& a, double offset, double factor,
                                     double tolerance);

} // namespace peano::functions
