#pragma once

#include "electronic/problem.hpp"

namespace peano::electronic {

/// (z S - H)^-1 for each member, at least where H or S has an element. The matrices of the report
/// are left for the caller to fill.
std::pair<std::vector<linalg::Output>, GreensFunction> green(std::span<const Member> set, Complex z,
                                                             double tolerance);

} // namespace peano::electronic
