// Eigen's sparse matrices. Only this module sees Eigen.
#pragma once

#include "peano/multiply.hpp"

#include <string>

namespace peano::bench::eigen {

struct Run {
    double seconds = 0;
    Matrix result; ///< Read back outside the timing, if a runtime is given.
};

using Work = std::function<Run(const Runtime*)>;

Work product(const Matrix& a, const Matrix& b);

/// So many steps of SP2 from `start`, dropping elements below `filter`.
Work purification(const Matrix& start, std::size_t occupied, std::size_t steps, double filter);

double seconds_to_load(const std::string& path);

} // namespace peano::bench::eigen
