#pragma once

#include "sparse/ordering/coupling.hpp"

namespace peano::ordering {

/// Groups the rows into small molecules, or into pieces of that size where bonds run on. Each of
/// the `whole` blocks stays together.
Grouping find_molecules(Context& context, const Graph& rows, const matrix::Partition& whole);

} // namespace peano::ordering
