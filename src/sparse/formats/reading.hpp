// What the readers have in common. Each fault is an InputError that names its place.
#pragma once

#include "sparse/formats/formats.hpp"

#include <complex>

namespace peano::formats {

/// Rows and columns take memory even if they are empty. So beyond this many, a file must back them
/// with entries: one for every `lines_per_entry`.
inline constexpr size_t free_lines = 5'000'000;
inline constexpr size_t lines_per_entry = 4;

void check_extent(const std::string& place, size_t rows, size_t cols, size_t entries);

/// The next line with content. `what` is what should stand there.
io::Fields take_line(io::LineReader& lines, std::string_view what);

/// The number of `what`.
size_t take_count(const io::LineReader& lines, io::Fields& fields, std::string_view what,
                  size_t most);

[[noreturn]] void refuse_index(const io::LineReader& lines, io::Fields fields,
                               std::string_view what, size_t length);
[[noreturn]] void refuse_value(const io::LineReader& lines, io::Fields fields);

/// It counts from 1 in the file, and from 0 here.
inline Index take_index(const io::LineReader& lines, io::Fields& fields, std::string_view what,
                        size_t length) {
    const io::Fields before = fields;
    const std::optional<size_t> index = fields.count();
    if (!index || *index == 0 || *index > length) {
        refuse_index(lines, before, what, length);
    }
    return static_cast<Index>(*index - 1);
}

inline double take_value(const io::LineReader& lines, io::Fields& fields) {
    const std::optional<double> value = fields.number();
    if (!value) {
        refuse_value(lines, fields);
    }
    return *value;
}

/// A value and, if it is `complex`, the imaginary part after it, which is only noted.
inline double take_real_part(const io::LineReader& lines, io::Fields& fields, bool complex,
                             Collector& entries) {
    const double value = take_value(lines, fields);
    if (complex) {
        entries.imaginary.note(value, take_value(lines, fields), [&] { return lines.place(); });
    }
    return value;
}

/// Nothing but a comment may follow `what`.
void finish_line(const io::LineReader& lines, io::Fields fields, std::string_view what);

inline void note_imaginary(Collector& entries, const io::Bytes& bytes, size_t row, size_t col,
                           std::complex<double> number) {
    entries.imaginary.note(number.real(), number.imag(), [&] {
        return fmt::format("{}: row {}, column {}, counting from 1", bytes.name, row + 1, col + 1);
    });
}

/// For the binary formats: an element at indices from 0, which are checked like its value.
/// The imaginary part is only noted.
void add_checked(Collector& entries, const io::Bytes& bytes, size_t row, size_t col,
                 std::complex<double> number);

} // namespace peano::formats
