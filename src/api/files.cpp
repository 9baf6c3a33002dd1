#include "peano/files.hpp"

#include "api/collective.hpp"
#include "api/loading.hpp"
#include "core/base/text.hpp"
#include "peano/binding.hpp"
#include "peano/error.hpp"
#include "sparse/formats/matrix_file.hpp"
#include "sparse/matrix/assemble.hpp"
#include "sparse/matrix/blocking.hpp"

namespace peano {

using matrix::Partition;

Matrix api::into_blocks(const Runtime& runtime, const matrix::Entries& entries,
                        const std::string& path, const Partition& rows, const Partition& cols) {
    if (rows.length() != entries.rows || cols.length() != entries.cols) {
        throw InputError(
            fmt::format("{}: the matrix is {} x {}, but its block sizes sum to {} x {}",
                        printable(path), entries.rows, entries.cols, rows.length(), cols.length()));
    }
    matrix::ZeroNotes zeros(context_of(runtime));
    matrix::SparseMatrix part =
        from_entries(context_of(runtime), rows, cols, entries.list, &zeros, entries.imaginary);
    return read_in(runtime, std::move(part), zeros.positions(),
                   printable(path) + ": repeated entries overflow");
}

Matrix read_matrix(const Runtime& runtime, const std::string& path, const BlockSizes& rows,
                   const BlockSizes& cols) {
    return read_matrix(runtime, path, rows, cols, {});
}

Matrix read_matrix(const Runtime& runtime, const std::string& path, const BlockSizes& rows,
                   const BlockSizes& cols, FilePart part) {
    return api::collective(runtime, {}, [&] {
        Partition down(rows);
        Partition across(cols);
        matrix::Context& context = api::context_of(runtime);
        const matrix::Entries entries = formats::read_entries(context.ranks(), path, part);
        const bool square = entries.rows == entries.cols;
        if (square && rows.empty() != cols.empty()) {
            down = across = rows.empty() ? across : down;
        } else if (rows.empty() || cols.empty()) {
            // For what is most often done with such a matrix: A A, or else A A'.
            const matrix::Blocking chosen = matrix::choose_blocks(
                context.ranks(), {&entries}, {&entries, !square}, context.call_ns);
            down = !rows.empty() ? down : square ? chosen.inner : chosen.rows;
            across = !cols.empty() ? across : chosen.inner;
        }
        return api::into_blocks(runtime, entries, path, down, across);
    });
}

void write_matrix(const std::string& path, const Matrix& matrix) {
    const detail::MatrixState& state = detail::Access::state(matrix);
    const auto write = [&] {
        formats::write_matrix_file(state.owner.get(), path, state.matrix, state.zeros);
    };
    as_library_call(matrix, std::ref(write));
}

} // namespace peano
