#pragma once

#include "study/settings/config.hpp"

namespace peano::experiment {

/// A warning for each setting that the others leave without effect, with the key to change. A
/// default is none, since the saved settings of a run list every key.
std::vector<std::string> settings_without_effect(const LoadedConfig& loaded);

} // namespace peano::experiment
