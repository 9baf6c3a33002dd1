// Matrix Market files.
#pragma once

#include "peano/matrix.hpp"

#include <string>

namespace peano {

/// The file may be gzipped. Block sizes that are not given are chosen from its pattern, and a
/// square matrix then gets the same for its rows and columns.
PEANO_API Matrix read_matrix(const Runtime& runtime, const std::string& path,
                             const BlockSizes& rows = {}, const BlockSizes& cols = {});

/// Without zeros, and so that values read back bit for bit; gzipped if the name ends in ".gz". If
/// writing fails, an older file of that name stays as it was.
PEANO_API void write_matrix(const std::string& path, const Matrix& matrix);

} // namespace peano
