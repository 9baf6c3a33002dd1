#pragma once

#include "peano/multiply.hpp"

#include <optional>
#include <string>

namespace peano::bench {

struct Workload {
    std::string name;
    std::function<std::pair<Matrix, Matrix>(const Runtime&)> make;
    MultiplyOptions how = {};
    double over_dbcsr = 1.2; ///< The targets, on one thread. 0 is none.
    double over_eigen = 0;
    double of_kernel = 0;
};

/// With the real matrices, if PEANO_DATA_DIR names their folder. If PEANO_WORKLOADS is set, only
/// those that it names, between commas.
std::vector<Workload> workloads();

std::optional<std::string> real_matrix(const std::string& name);

/// The seconds of one product, from the operands to a C that it has allocated.
double time_product(const Runtime& runtime, const Matrix& a, const Matrix& b,
                    const MultiplyOptions& how = {});

} // namespace peano::bench
