#include "sparse/formats/matrix_file.hpp"

#include "core/base/text.hpp"
#include "sparse/formats/formats.hpp"
#include "sparse/matrix/norms.hpp"

#include <cmath>

namespace peano::formats {
namespace {

/// Whether a file named .mtx that has no banner may be read as a table. It may not if this line
/// could be its size line, which is two or three counts, or is text, which may be a damaged banner.
bool starts_plain_table(io::Fields fields) {
    if (with_plain_minus(fields.rest()).find_first_of("0123456789+-.\"") != 0) {
        return false;
    }
    size_t counts = 0;
    while (fields.count()) {
        ++counts;
    }
    return !fields.finished() || counts > 3;
}

/// "T 24 1", for real numbers, 24 orbitals and one k-point. A title may start with a T or an F too.
bool starts_dftb_square(io::Fields fields) {
    const std::string first = lower_case(fields.word());
    return (first == "t" || first == "f") && fields.count() && fields.count();
}

void read_text(io::InputFile& file, Collector& entries) {
    io::LineReader lines(file);
    bool counts_atoms = false;
    bool counts_orbitals = false;
    while (const auto line = lines.next()) {
        const io::Fields fields(*line);
        if (is_market_banner(*line)) {
            lines.put_back();
            read_market(lines, entries);
            return;
        }
        if (io::without_comment(fields.rest()).empty()) {
            const std::string comment = lower_case(trim(*line));
            counts_atoms = counts_atoms || comment.ends_with("natom");
            counts_orbitals = counts_orbitals || comment.ends_with("nkpoint");
            continue;
        }
        const auto read = counts_orbitals || starts_dftb_square(fields) ? read_dftb_square
                          : counts_atoms                                ? read_dftb_sparse
                          : file.extension() == ".csr"                  ? read_cp2k_text
                                                                        : read_table;
        if (read == read_table && file.extension() == ".mtx" && !starts_plain_table(fields)) {
            lines.refuse(
                "this is not a Matrix Market file: it lacks a banner such as "
                "'%%MatrixMarket matrix coordinate real general'. Add one, or rename it to "
                ".csr for CP2K's entries, or to .txt for a table of numbers");
        }
        if (read == read_cp2k_text && fields.rest().find_first_of("+0123456789*") != 0) {
            lines.refuse(fmt::format("this is no entry of CP2K's .csr. {}", known_formats));
        }
        lines.put_back();
        read(lines, entries);
        return;
    }
    lines.refuse("the file is empty, or has only comments");
}

void read_any(const std::filesystem::path& path, Collector& entries) {
    io::InputFile file(path);
    const std::string_view start = file.start();
    auto* const read_binary = start.starts_with("\x93NUMPY") ? read_npy
                              : start.starts_with("PK\3\4")  ? read_npz
                              : is_elsi(start)               ? read_elsi
                              : is_cp2k_binary(start)        ? read_cp2k_binary
                                                             : nullptr;
    if (read_binary == nullptr && !io::has_utf16_mark(start) &&
        start.substr(0, kib).find('\0') != std::string_view::npos) {
        throw InputError(
            fmt::format("{}: the format is not known. {}", file.name(), known_formats));
    }
    read_binary != nullptr ? read_binary({file.whole(entries.store), file.name()}, entries)
                           : read_text(file, entries);
}

} // namespace

matrix::Entries read_entries(matrix::Ranks& ranks, const std::filesystem::path& path,
                             FilePart part) {
    ranks.require_same(path.native(), "the name of the file");
    ranks.require_same(std::array{part.k_point, part.spin}, "the k-point and the spin");
    Collector entries(ranks, part);
    if (ranks.leads()) {
        read_any(path, entries);
        if (!entries.chose_part && std::max(part.k_point, part.spin) > 1) {
            throw InputError(fmt::format("{}: the file holds one matrix, so there is no k-point or "
                                         "spin to choose; CP2K and ELSI write a file for each",
                                         printable(path.string())));
        }
    }
    return std::move(entries).finish(printable(path.string()));
}

matrix::Entries read_point_entries(const std::filesystem::path& path) {
    matrix::Ranks alone;
    Collector entries(alone);
    entries.holds_points = true;
    read_any(path, entries);
    return std::move(entries).finish(printable(path.string()));
}

void check_output_size(const std::filesystem::path& path, size_t rows, size_t cols) {
    if (lower_case(path.extension().string()) == ".npy") {
        check_npy_size(path, rows, cols);
    }
}

void write_matrix_file(matrix::Context* context, const std::filesystem::path& path,
                       const matrix::SparseMatrix& a, const matrix::Positions& zeros) {
    matrix::Ranks alone;
    matrix::Ranks& ranks = context != nullptr ? context->ranks() : alone;
    ranks.require_same(path.native(), "the name of the file");
    const auto is_finite = [](double value) { return std::isfinite(value); };
    const bool faulty =
        ranks.any(!std::ranges::all_of(std::span(a.values.data(), a.elements()), is_finite));
    if (const auto at =
            faulty ? first_element(ranks, a, [&](auto entry) { return !is_finite(entry.value); })
                   : std::nullopt) {
        throw Error(fmt::format("{}: cannot write: the element in row {}, column {} is {}",
                                printable(path.string()), at->row + 1, at->col + 1, at->value));
    }
    const std::string extension = lower_case(path.extension().string());
    RowSource::serve(context, a, zeros, [&](const RowSource& rows) {
        (extension == ".npy"   ? write_npy
         : extension == ".npz" ? write_npz
                               : write_market)(path, rows);
    });
}

} // namespace peano::formats
