// The files of DFTB+.
//
// hamreal1.dat and overreal.dat have a table of the atoms, and then a block for each of an atom's
// neighbours. Summed over the cells, those give the lower triangle at the Gamma point.
//
// hamsqr1.dat and oversqr.dat are dense. "T n 1" starts a file of one real matrix with n orbitals,
// and "F n m" one of complex matrices at m k-points. Each matrix has a line with the number of its
// k-point, and in some versions of its spin, and then a line for each row of the Bloch sum
// H(k) = sum of exp(i k R) <0|H|R>. Those are the columns of DFTB+'s own array.
#include "core/base/text.hpp"
#include "sparse/formats/reading.hpp"

#include <cmath>

namespace peano::formats {
namespace {

/// The spin is 0 if the file does not tell it.
FilePart read_label(const io::LineReader& lines, io::Fields fields) {
    const std::optional<size_t> k_point = fields.count();
    if (!k_point) {
        lines.refuse("this line should hold the k-point's number");
    }
    const FilePart label{*k_point, fields.count().value_or(0)};
    finish_line(lines, fields, "the k-point's number");
    return label;
}

struct Spin {
    size_t number = 1;
    double factor = 1; ///< From the file's numbers to the matrix.
};

/// With two spins, DFTB+ writes half of each one's H, to hamsqr1.dat and then hamsqr2.dat, or
/// hamreal1.dat and hamreal2.dat. Without, it writes the whole H to the first. Only the names tell.
/// `wanted` is 0 if no spin was asked for.
Spin spin_by_name(const io::LineReader& lines, size_t wanted, bool labelled) {
    const std::filesystem::path& path = lines.file().path();
    std::string name = path.filename();
    const auto find = [&, lower = lower_case(name)](const char* square, const char* sparse) {
        return std::min(lower.find(square), lower.find(sparse));
    };
    if (find("hamsqr2", "hamreal2") != std::string::npos) {
        return {2, 2};
    }
    const size_t stem = find("hamsqr1", "hamreal1");
    if (stem == std::string::npos) {
        return {find("oversqr", "overreal") != std::string::npos ? wanted : 1};
    }
    name[name.find('1', stem)] = '2';
    std::error_code error;
    std::filesystem::path second = path.parent_path() / name;
    if (!exists(second, error)) {
        second = second.extension() == ".gz" ? second.replace_extension() : second += ".gz";
    }
    const bool has_second = exists(second, error);
    if (!has_second && wanted == 1 && !labelled) {
        lines.refuse(
            fmt::format("a spin is chosen, but {} is not beside this file. With two spins DFTB+ "
                        "writes half of H, so keep both files together; with none, choose no spin",
                        printable(name)));
    }
    if (has_second && wanted == 0 &&
        last_write_time(second, error) + std::chrono::seconds(2) < last_write_time(path, error)) {
        lines.refuse(fmt::format(
            "{} is older than this file, which holds half of H only if both are from one run. If "
            "they are, choose spin 1, with --spin or spin; if not, remove that file",
            printable(name)));
    }
    return {1, has_second ? 2.0 : 1.0};
}

Complex scaled(const io::LineReader& lines, Complex value, double factor) {
    value *= factor;
    if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) {
        lines.refuse("twice the value is too large for a double");
    }
    return value;
}

void check_choice(const io::LineReader& lines, const FilePart& wanted, size_t k_points) {
    if (k_points == 0 || wanted.k_point > k_points || (wanted.k_point == 0 && k_points > 1)) {
        lines.refuse(fmt::format(
            "the file holds {}{}", count_of(k_points, "k-point"),
            wanted.k_point != 0 ? fmt::format(", so there is no number {}", wanted.k_point)
            : k_points != 0     ? "; choose one, counting from 1, with --k-point or k_point"
                                : ""));
    }
}

/// `entries` is null for a matrix that is only checked.
void read_matrix_rows(io::LineReader& lines, size_t n, bool complex, double factor,
                      Collector* entries) {
    io::Fields fields("");
    for (Index row = 0; row < n; ++row) {
        for (Index col = 0; col < n; ++col) {
            if (fields.finished()) {
                fields = take_line(lines, fmt::format("the end of row {} of {}", row + 1, n));
            }
            if (const Complex value = scaled(lines, take_number(lines, fields, complex), factor);
                value != 0.0 && entries != nullptr) {
                entries->add(row, col, value);
            }
        }
        finish_line(lines, fields, fmt::format("the {} of a row", count_of(n, "value")));
    }
}

struct Atoms {
    std::vector<size_t> starts{0}; // of their orbitals
    size_t blocks = 0;
};

Atoms read_atoms(io::LineReader& lines) {
    io::Fields fields = take_line(lines, "the number of atoms");
    const size_t count = take_count(lines, fields, "atoms", matrix::longest_dimension);
    finish_line(lines, fields, "the number of atoms");
    Atoms atoms;
    for (size_t atom = 0; atom < count; ++atom) {
        fields = take_line(lines, "the end of the table of atoms");
        if (take_index(lines, fields, "atom", count) != atom) {
            lines.refuse(fmt::format("atom {} should come here", atom + 1));
        }
        atoms.blocks += take_count(lines, fields, "neighbours", matrix::longest_dimension);
        const size_t used = atoms.starts.back();
        atoms.starts.push_back(
            used + take_count(lines, fields, "orbitals", matrix::longest_dimension - used));
        finish_line(lines, fields, "the number of orbitals");
    }
    return atoms;
}

void read_block(io::LineReader& lines, const std::vector<size_t>& starts, double factor,
                Collector& entries) {
    io::Fields fields = take_line(lines, "its last block");
    const size_t one = take_index(lines, fields, "atom", starts.size() - 1);
    take_value(lines, fields); // the neighbour's number
    const size_t other = take_index(lines, fields, "atom", starts.size() - 1);
    for (size_t axis = 0; axis < 3; ++axis) {
        take_value(lines, fields);
    }
    finish_line(lines, fields, "the cell");
    if (other < one) {
        lines.refuse("the second atom of a block must not come before the first");
    }
    const bool empty = starts[other] == starts[other + 1];
    for (auto col = static_cast<Index>(starts[one]); !empty && col < starts[one + 1]; ++col) {
        fields = take_line(lines, "the end of a block");
        for (auto row = static_cast<Index>(starts[other]); row < starts[other + 1]; ++row) {
            const Complex value = scaled(lines, take_value(lines, fields), factor);
            if (row >= col) {
                entries.add(row, col, value);
            }
            if (row > col) {
                entries.add(col, row, value);
            }
        }
        finish_line(lines, fields, "a line of the block");
    }
}

} // namespace

void read_dftb_sparse(io::LineReader& lines, Collector& entries) {
    const Atoms atoms = read_atoms(lines);
    const Spin spin = spin_by_name(lines, entries.part.spin, false);
    if (entries.part.k_point > 1 || (entries.part.spin != 0 && entries.part.spin != spin.number)) {
        lines.refuse(fmt::format("the file holds only the Gamma point, of spin {}",
                                 std::max<size_t>(1, spin.number)));
    }
    entries.chose_part = true;
    entries.set_size(atoms.starts.back(), atoms.starts.back());
    for (size_t block = 0; block < atoms.blocks; ++block) {
        read_block(lines, atoms.starts, spin.factor, entries);
    }
    finish_line(lines, lines.next_content().value_or(io::Fields("")), "the last block");
    check_extent(lines.file().name(), entries.rows, entries.cols, entries.count);
}

void read_dftb_square(io::LineReader& lines, Collector& entries) {
    io::Fields fields = take_line(lines, "its size");
    const bool complex = lower_case(fields.word()) == "f";
    const size_t n = take_count(lines, fields, "orbitals", matrix::longest_dimension);
    const size_t k_points = take_count(lines, fields, "k-points", matrix::longest_dimension);
    finish_line(lines, fields, "the number of k-points");
    const FilePart wanted = entries.part;
    check_choice(lines, wanted, k_points);
    entries.set_size(n, n);
    std::optional<io::Fields> line = take_line(lines, "the k-point's number");
    const Spin named = spin_by_name(lines, wanted.spin, read_label(lines, *line).spin != 0);
    for (size_t count = 0; line;
         line = ++count < k_points
                    ? take_line(lines, fmt::format("k-point {} of {}", count + 1, k_points))
                    : lines.next_content()) {
        const FilePart label = read_label(lines, *line);
        const size_t spin = label.spin != 0 ? label.spin : named.number;
        const bool chosen = (k_points == 1 || label.k_point == wanted.k_point) &&
                            (wanted.spin == 0 || spin == wanted.spin);
        if (count >= k_points && label.spin == 0) {
            lines.refuse(
                fmt::format("the file goes on after its {}", count_of(k_points, "k-point")));
        }
        if (chosen && entries.chose_part) {
            lines.refuse(wanted.spin == 0 && label.spin != 0
                             ? "the file holds several spins; choose one, counting from 1, with "
                               "--spin or spin"
                             : "this k-point has come before");
        }
        entries.chose_part = entries.chose_part || chosen;
        read_matrix_rows(lines, n, complex, named.factor, chosen ? &entries : nullptr);
    }
    if (!entries.chose_part) {
        lines.refuse(fmt::format(
            "the file has no matrix for k-point {}{}", std::max<size_t>(1, wanted.k_point),
            wanted.spin != 0 && wanted.spin != named.number
                ? fmt::format(" and spin {0}; is that in hamsqr{0}.dat?", wanted.spin)
                : ""));
    }
}

} // namespace peano::formats
