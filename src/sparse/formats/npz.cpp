// The files of scipy.sparse.save_npz, and those of numpy.savez that hold one matrix.
#include "core/base/lists.hpp"
#include "core/base/text.hpp"
#include "core/io/zip.hpp"
#include "sparse/formats/npy.hpp"
#include "sparse/formats/reading.hpp"

namespace peano::formats {
namespace {

NpyArray array_in(const io::ZipReader& zip, const std::string& name, size_t dimensions) {
    if (!contains(zip.names(), name + ".npy")) {
        zip.archive().refuse(fmt::format("the sparse matrix lacks its array '{}'", name));
    }
    NpyArray found(zip.unpack(name + ".npy"));
    if (found.shape().size() != dimensions) {
        found.refuse(fmt::format("the array should have {}", count_of(dimensions, "dimension")));
    }
    return found;
}

/// One that is negative becomes too large.
size_t index_at(const NpyArray& array, size_t place) {
    return static_cast<size_t>(array.integer(place));
}

void require_size(const NpyArray& array, size_t size) {
    if (array.size() != size) {
        array.refuse(fmt::format("the array has {}, and the other arrays call for {}",
                                 count_of(array.size(), "element"), size));
    }
}

/// CSR, CSC and BSR. The blocks of the first two are 1 x 1.
void read_compressed(const io::ZipReader& zip, const NpyArray& data, bool by_columns,
                     Collector& entries) {
    const NpyArray starts = array_in(zip, "indptr", 1);
    const NpyArray indices = array_in(zip, "indices", 1);
    const bool blocked = data.shape().size() == 3;
    const size_t height = blocked ? std::max<size_t>(1, data.shape()[1]) : 1;
    const size_t width = blocked ? std::max<size_t>(1, data.shape()[2]) : 1;
    require_size(starts, (by_columns ? entries.cols : entries.rows / height) + 1);
    require_size(data, indices.size() * height * width);
    for (size_t i = 0, at = 0; i + 1 < starts.size(); ++i) {
        const size_t next = index_at(starts, i + 1);
        if (index_at(starts, i) != at || next < at || next > indices.size()) {
            starts.refuse("the starts must rise from 0 to the number of entries");
        }
        for (; at < next; ++at) {
            const size_t j = std::min(index_at(indices, at), matrix::longest_dimension);
            for (size_t within = 0; within < height * width; ++within) {
                const size_t along = i * height + within / width;
                const size_t across = j * width + within % width;
                add_checked(entries, zip.archive(), by_columns ? across : along,
                            by_columns ? along : across, data.number(at * height * width + within));
            }
        }
    }
}

void read_coordinates(const io::ZipReader& zip, const NpyArray& data, Collector& entries) {
    const bool joined = contains(zip.names(), "coords.npy");
    const NpyArray rows = joined ? array_in(zip, "coords", 2) : array_in(zip, "row", 1);
    const NpyArray cols = joined ? rows : array_in(zip, "col", 1);
    const size_t first_col = joined ? data.size() : 0;
    require_size(rows, first_col + data.size());
    require_size(cols, first_col + data.size());
    for (size_t at = 0; at < data.size(); ++at) {
        add_checked(entries, zip.archive(), index_at(rows, at), index_at(cols, first_col + at),
                    data.number(at));
    }
}

void read_diagonals(const io::ZipReader& zip, const NpyArray& data, Collector& entries) {
    const NpyArray offsets = array_in(zip, "offsets", 1);
    require_size(offsets, data.shape()[0]);
    const size_t length = data.shape()[1];
    for (size_t at = 0; at < data.size(); ++at) {
        const size_t col = at % length;
        const size_t row = col - index_at(offsets, at / length);
        if (row < entries.rows && col < entries.cols) {
            add_checked(entries, zip.archive(), row, col, data.number(at));
        }
    }
}

} // namespace

void read_npz(const io::Bytes& bytes, Collector& entries) {
    const io::ZipReader zip(bytes, entries.store);
    if (zip.names().size() == 1) {
        read_npy(zip.unpack(zip.names()[0]), entries);
        return;
    }
    if (!contains(zip.names(), "format.npy")) {
        bytes.refuse(fmt::format("the archive holds {}; save one matrix, with numpy.save or "
                                 "scipy.sparse.save_npz",
                                 count_of(zip.names().size(), "file")));
    }
    const std::string form = array_in(zip, "format", 0).text();
    const NpyArray shape = array_in(zip, "shape", 1);
    require_size(shape, 2);
    const NpyArray data = array_in(zip, "data", form == "bsr" ? 3 : form == "dia" ? 2 : 1);
    entries.set_size(index_at(shape, 0), index_at(shape, 1));
    check_extent(bytes.name, entries.rows, entries.cols, data.size());
    if (form == "csr" || form == "csc" || form == "bsr") {
        read_compressed(zip, data, form == "csc", entries);
    } else if (form == "coo") {
        read_coordinates(zip, data, entries);
    } else if (form == "dia") {
        read_diagonals(zip, data, entries);
    } else {
        bytes.refuse(fmt::format("the sparse form {} is not known", in_quotes(form)));
    }
}

void write_npz(const std::filesystem::path& path, const RowSource& matrix) {
    using Row = std::span<const RowSource::Element>;
    const auto header = [](std::string_view type, size_t length) {
        return npy_header(type, fmt::format("({},)", length));
    };
    // A member's pieces are the stretches of the rows.
    const auto by_rows = [&](auto append_row) {
        return [&matrix, append_row, stretch = size_t{0}](std::string& to) mutable {
            matrix.for_each_row_of(stretch++, [&](size_t, Row row) { append_row(to, row); });
        };
    };
    const auto append_start = [entries = size_t{0}](std::string& to, Row row) mutable {
        io::append_bytes(to, entries += row.size());
    };
    const auto append_columns = [](std::string& to, Row row) {
        for (const auto [col, value] : row) {
            io::append_bytes(to, col);
        }
    };
    const bool complex = matrix.is_complex();
    const auto append_values = [complex](std::string& to, Row row) {
        for (const auto [col, value] : row) {
            complex ? io::append_bytes(to, value) : io::append_bytes(to, value.real());
        }
    };
    std::string first_start = header("<i8", matrix.rows() + 1);
    io::append_bytes(first_start, size_t{0});
    std::string shape = header("<i8", 2);
    io::append_bytes(shape, matrix.rows(), matrix.cols());
    const size_t count = matrix.entries();
    io::write_zip(path, {{"indices.npy", header("<i4", count), 4 * count, by_rows(append_columns)},
                         {"indptr.npy", first_start, 8 * matrix.rows(), by_rows(append_start)},
                         {"format.npy", npy_header("|S3", "()") + "csr"},
                         {"shape.npy", shape},
                         {"data.npy", header(complex ? "<c16" : "<f8", count),
                          (complex ? 16 : 8) * count, by_rows(append_values)}});
}

} // namespace peano::formats
