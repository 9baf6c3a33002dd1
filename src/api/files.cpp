#include "peano/files.hpp"

#include "api/access.hpp"
#include "api/checks.hpp"
#include "api/loading.hpp"
#include "formats/matrix_file.hpp"
#include "matrix/assemble.hpp"
#include "matrix/blocking.hpp"

namespace peano {

using matrix::Partition;

Matrix api::into_blocks(const Runtime& runtime, const matrix::Entries& entries,
                        const std::string& path, const Partition& rows, const Partition& cols) {
    if (rows.length() != entries.rows || cols.length() != entries.cols) {
        throw InputError(
            fmt::format("{}: the matrix is {} x {}, but its block sizes sum to {} x {}",
                        printable(path), entries.rows, entries.cols, rows.length(), cols.length()));
    }
    matrix::SparseMatrix a = from_entries(context_of(runtime), rows, cols, entries.list);
    require_finite(context_of(runtime), a, printable(path) + ": repeated entries overflow");
    return wrap(std::move(a));
}

Matrix read_matrix(const Runtime& runtime, const std::string& path, const BlockSizes& rows,
                   const BlockSizes& cols) {
    Partition down(rows);
    Partition across(cols);
    const matrix::Entries entries = formats::read_entries(path);
    const bool square = entries.rows == entries.cols;
    if (square && rows.empty() != cols.empty()) {
        down = across = rows.empty() ? across : down;
    } else if (rows.empty() || cols.empty()) {
        // For what is most often done with such a matrix: A A, or else A A'.
        const matrix::Blocking chosen = matrix::choose_blocks({&entries}, {&entries, !square},
                                                              api::context_of(runtime).call_ns);
        down = !rows.empty() ? down : square ? chosen.inner : chosen.rows;
        across = !cols.empty() ? across : chosen.inner;
    }
    return api::into_blocks(runtime, entries, path, down, across);
}

void write_matrix(const std::string& path, const Matrix& matrix) {
    formats::write_matrix_file(path, api::sparse_of(matrix));
}

} // namespace peano
