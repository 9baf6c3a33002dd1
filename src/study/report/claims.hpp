#pragma once

#include "study/report/group.hpp"

namespace peano::report {

/// The paper's four claims, judged on the variant that is nearest to its set-up.
std::vector<experiment::Claim> judge_claims(const Results& results);

} // namespace peano::report
