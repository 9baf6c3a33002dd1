// Files of programs whose formats are not read. They are recognised only so that the refusal names
// the true cause, and not that of a format which they happen to resemble.
#include "core/base/lists.hpp"
#include "core/base/text.hpp"
#include "sparse/formats/formats.hpp"

namespace peano::formats {
namespace {

using namespace std::string_view_literals;

/// The length of the Fortran record at `offset`, which stands both before and after it.
std::optional<size_t> record_at(std::string_view start, size_t offset) {
    const io::Bytes bytes{start, {}};
    if (offset + 8 > start.size()) {
        return std::nullopt;
    }
    const size_t length = bytes.at<Index>(offset);
    const bool framed =
        offset + length + 8 <= start.size() && bytes.at<Index>(offset + 4 + length) == length;
    return framed ? std::optional(length) : std::nullopt;
}

/// SIESTA's files start with a record of one to five integers. An old .HSX has four, which are as
/// long as an entry of CP2K, but all of CP2K's records have one length.
bool has_siesta_records(std::string_view start) {
    const size_t first = record_at(start, 0).value_or(0);
    if (first == 0 || first > 20 || first % 4 != 0) {
        return false;
    }
    return !is_cp2k_binary(start) || record_at(start, first + 8).value_or(first) != first;
}

bool has_siesta_name(const io::InputFile& file) {
    return contains(std::array{".hsx", ".hs", ".tshs", ".onlys", ".dm", ".tsde"},
                    file.extension()) &&
           file.start().substr(0, 8).find("\0\0"sv) != std::string_view::npos;
}

bool has_line_starting(std::string_view text, std::string_view words) {
    return std::ranges::any_of(split(text, '\n'),
                               [&](auto line) { return trim(line).starts_with(words); });
}

bool is_abacus_cells(std::string_view head) {
    return (has_line_starting(head, "Matrix Dimension of ") &&
            has_line_starting(head, "Matrix number of ")) ||
           (has_line_starting(head, "--- Ionic Step") &&
            head.find("number of localized basis") != std::string_view::npos);
}

size_t count_words(io::Fields fields) {
    size_t words = 0;
    for (; !fields.empty(); ++words) {
        fields.word();
    }
    return words;
}

/// As data-0-H is.
bool has_abacus_name(std::string_view name) {
    name = name.substr(name.rfind('/') + 1);
    return name.find("data-") != std::string_view::npos &&
           (name.ends_with("-H") || name.ends_with("-S"));
}

/// The size n, and then the rows of the upper triangle, of which the first shares the line of n.
bool is_abacus_triangle(const io::InputFile& file) {
    const std::string_view start = file.start();
    const size_t end = std::min(start.find('\n'), start.size());
    io::Fields first(start.substr(0, end));
    const size_t n = first.count().value_or(0);
    if (n == 0) {
        return false;
    }
    const bool complex =
        first.rest().starts_with('(') && first.rest().find_first_of("-0123456789") == 1;
    if (!complex && !io::Fields(first).number()) {
        return false;
    }
    const size_t values = count_words(first);
    const std::string_view rest = start.substr(std::min(end + 1, start.size()));
    const size_t next_values = count_words(io::Fields(rest.substr(0, rest.find('\n'))));
    // The start of a large file may end within these two lines.
    const bool cut_off =
        file.file_bytes() > start.size() && rest.find('\n') == std::string_view::npos;
    if (has_abacus_name(file.name()) && (cut_off || (values == n && next_values == n - 1))) {
        return true;
    }
    return values == n && (complex || (n > 1 && next_values == n - 1));
}

/// The same in binary has no mark but its length.
bool is_abacus_binary(const io::InputFile& file) {
    const size_t n = file.start().size() >= 4 ? io::Bytes{file.start(), {}}.at<Index>(0) : 0;
    const size_t bytes = 4 * n * (n + 1);
    return n != 0 && n < (size_t{1} << 20) &&
           (file.file_bytes() == 4 + bytes || file.file_bytes() == 4 + 2 * bytes);
}

} // namespace

void refuse_foreign(const io::InputFile& file) {
    const auto refuse = [&](std::string_view what, std::string_view advice) {
        throw InputError(fmt::format("{}: this seems to be {}, which is not read; {}, and save it "
                                     "with scipy.sparse.save_npz or as Matrix Market",
                                     file.name(), what, advice));
    };
    const std::string_view start = file.start();
    const std::string_view head = start.substr(0, 4 * kib);
    constexpr std::string_view by_sisl = "take the matrix at the Gamma point from it with sisl";
    if (start.starts_with("CDF\1") || start.starts_with("CDF\2") || start.starts_with("CDF\5") ||
        start.starts_with("\x89HDF")) {
        refuse("a NetCDF or HDF5 file, such as SIESTA's .nc", "take the matrix out of it");
    }
    if (has_siesta_records(start) || has_siesta_name(file)) {
        refuse("an unformatted Fortran file, such as SIESTA's .HSX, .TSHS or .DM", by_sisl);
    }
    if (is_abacus_cells(head)) {
        refuse("ABACUS's H(R) or S(R), with a matrix for each cell", "sum over the cells");
    }
    const bool rows_by_name = lower_case(head).find("gamma only") != std::string::npos &&
                              has_line_starting(head, "Row 1");
    if (rows_by_name || is_abacus_triangle(file) || is_abacus_binary(file)) {
        refuse("the upper triangle of ABACUS's H(k) or S(k)", "make a square matrix of it");
    }
}

} // namespace peano::formats
