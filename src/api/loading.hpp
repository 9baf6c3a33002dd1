#pragma once

#include "peano/matrix.hpp"
#include "sparse/matrix/entries.hpp"

#include <string>

namespace peano::api {

/// The entries of the file `path`, put in blocks. It is an InputError if those do not fit.
Matrix into_blocks(const Runtime& runtime, const matrix::Entries& entries, const std::string& path,
                   const matrix::Partition& rows, const matrix::Partition& cols);

} // namespace peano::api
