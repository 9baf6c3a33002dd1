#include "sparse/formats/positions_file.hpp"

#include "sparse/formats/matrix_file.hpp"
#include "sparse/formats/reading.hpp"

namespace peano::formats {
namespace {

/// The count of atoms, a comment, and for each atom its name, x, y, z and anything else.
std::vector<Geometry::Point> read_xyz(const std::filesystem::path& path) {
    io::InputFile file(path);
    io::LineReader lines(file);
    std::optional<io::Fields> fields = lines.next_content();
    if (!fields) {
        lines.refuse("the file is empty");
    }
    const size_t atoms = take_count(lines, *fields, "atoms", matrix::longest_dimension);
    lines.next();
    std::vector<Geometry::Point> points;
    while ((fields = lines.next_content())) {
        if (points.size() == atoms) {
            lines.refuse(
                fmt::format("more follows the {}; give one frame", count_of(atoms, "atom")));
        }
        fields->word();
        for (double& x : points.emplace_back()) {
            const std::optional<double> number = fields->number();
            if (!number) {
                lines.refuse(
                    "an atom needs its name and three finite numbers, with spaces between");
            }
            x = *number;
        }
    }
    if (points.size() != atoms) {
        lines.refuse(fmt::format("the file ends after {} of its {}", points.size(),
                                 count_of(atoms, "atom")));
    }
    return points;
}

} // namespace

std::vector<Geometry::Point> read_points(const std::filesystem::path& path) {
    if (lower_case(path.extension().string()) == ".xyz") {
        return read_xyz(path);
    }
    const matrix::Entries table = read_point_entries(path);
    if (table.cols != 3 || !table.imaginary.empty()) {
        throw InputError(fmt::format("{}: there must be three real columns, x, y and z, but the "
                                     "file holds {} x {} numbers",
                                     printable(path.string()), table.rows, table.cols));
    }
    std::vector<Geometry::Point> points(table.rows);
    for (const auto [row, col, value] : table.list) {
        points[row][col] += value;
    }
    return points;
}

} // namespace peano::formats
