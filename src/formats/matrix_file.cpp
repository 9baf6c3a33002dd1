#include "formats/matrix_file.hpp"

#include "base/text.hpp"
#include "formats/formats.hpp"

#include <cmath>

namespace peano::formats {
namespace {

/// The size line of a Matrix Market file is two or three counts.
bool could_be_size_line(io::Fields fields) {
    size_t counts = 0;
    while (fields.count()) {
        ++counts;
    }
    return fields.finished() && counts <= 3;
}

Entries read_text(io::InputFile& file) {
    io::LineReader lines(file);
    bool counts_atoms = false;
    while (const auto line = lines.next()) {
        const io::Fields fields(*line);
        if (is_market_banner(*line)) {
            lines.put_back();
            return read_market(lines);
        }
        if (fields.finished()) {
            refuse_error_cell(lines, *line);
            counts_atoms = counts_atoms || lower_case(trim(*line)).ends_with("natom");
            continue;
        }
        const std::string first = lower_case(io::Fields(fields).word());
        if (file.extension() == ".mtx" && !counts_atoms && could_be_size_line(fields)) {
            lines.refuse(
                "this is not a Matrix Market file: it lacks a banner such as "
                "'%%MatrixMarket matrix coordinate real general'. Add one, or rename it to "
                ".csr for CP2K's entries, or to .txt for a table of numbers");
        }
        lines.put_back();
        return first == "t" || first == "f" ? read_dftb_square(lines)
               : counts_atoms               ? read_dftb_sparse(lines)
               : file.extension() == ".csr" ? read_cp2k_text(lines)
                                            : read_table(lines);
    }
    lines.refuse("the file is empty, or has only comments");
}

} // namespace

Entries read_entries(const std::filesystem::path& path) {
    io::InputFile file(path);
    const std::string_view start = file.start();
    const auto read_binary = start.starts_with("\x93NUMPY") ? read_npy
                             : start.starts_with("PK\3\4")  ? read_npz
                             : is_elsi(start)               ? read_elsi
                             : is_cp2k_binary(start)        ? read_cp2k_binary
                                                            : nullptr;
    return read_binary != nullptr ? read_binary({file.whole(), file.name()}) : read_text(file);
}

void write_matrix_file(const std::filesystem::path& path, const matrix::SparseMatrix& matrix) {
    const std::span values(matrix.values.data(), matrix.elements());
    if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
        matrix.for_each_element([&](size_t row, size_t col, double value) {
            if (!std::isfinite(value)) {
                throw Error(fmt::format("{}: cannot write: the element in row {}, column {} is {}",
                                        printable(path.string()), row + 1, col + 1, value));
            }
        });
    }
    const std::string extension = lower_case(path.extension().string());
    (extension == ".npy"   ? write_npy
     : extension == ".npz" ? write_npz
                           : write_market)(path, matrix);
}

} // namespace peano::formats
