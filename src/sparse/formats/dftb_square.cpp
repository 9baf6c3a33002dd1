// DFTB+'s hamsqr1.dat and oversqr.dat: "T n 1", the k-point's number, and n rows of n values.
#include "core/base/text.hpp"
#include "sparse/formats/reading.hpp"

namespace peano::formats {

void read_dftb_square(io::LineReader& lines, Collector& entries) {
    io::Fields fields = take_line(lines, "its size");
    const bool complex = lower_case(fields.word()) == "f";
    const size_t n = take_count(lines, fields, "orbitals", matrix::longest_dimension);
    if (take_count(lines, fields, "k-points", matrix::longest_dimension) != 1) {
        lines.refuse("the file must hold one k-point");
    }
    finish_line(lines, fields, "the number of k-points");
    // Some versions give the spin here too.
    fields = take_line(lines, "the k-point's number");
    if (!fields.count()) {
        lines.refuse("this line should hold the k-point's number");
    }
    std::ignore = fields.count();
    finish_line(lines, fields, "the k-point's number");

    entries.set_size(n, n);
    for (Index row = 0; row < n; ++row) {
        for (Index col = 0; col < n; ++col) {
            if (fields.finished()) {
                fields = take_line(lines, fmt::format("the end of row {} of {}", row + 1, n));
            }
            if (const double value = take_real_part(lines, fields, complex, entries); value != 0) {
                entries.add({row, col, value});
            }
        }
        finish_line(lines, fields, fmt::format("the {} of a row", count_of(n, "value")));
    }
    finish_line(lines, lines.next_content().value_or(io::Fields("")), "the last row");
}

} // namespace peano::formats
