#pragma once

#include "core/base/complex.hpp"
#include "core/distributed/ranks.hpp"
#include "core/io/store.hpp"
#include "peano/files.hpp"
#include "sparse/matrix/entries.hpp"

namespace peano::formats {

/// Where a reader puts what it finds. The leader reads, and passes the entries on as they come:
/// each rank gets stripes of rows, with their entries in the order of the file.
class Collector {
public:
    explicit Collector(distributed::Ranks& ranks, FilePart wanted = {})
        : part(wanted), store(ranks.several()), ranks_(&ranks) {}

    void set_size(size_t height, size_t width) {
        rows = height;
        cols = width;
    }

    /// A guess at the count.
    void reserve(size_t entries) { kept_.list.reserve(ranks_->several() ? 0 : entries); }

    /// An entry of 0 is stored too, so the readers of dense formats leave those out.
    void add(matrix::Index row, matrix::Index col, Complex value) { put({row, col, value}); }

    /// In place of `add`, for all entries of a file that declares a symmetry. `image` belongs at
    /// the mirrored position, unless the file has its own entry there, which must then agree.
    void add_with_image(matrix::Index row, matrix::Index col, Complex value, Complex image,
                        size_t line);

    /// This rank's entries. The leader calls it when it has read all, and the others at once.
    /// `name` is the file's.
    matrix::Entries finish(std::string_view name) &&;

    bool holds_points = false;
    size_t rows = 0;
    size_t cols = 0;
    size_t count = 0;
    bool above = false; ///< Whether the file has an entry on that side of the diagonal.
    bool below = false;
    FilePart part;
    bool chose_part = false; ///< Whether the format has parts to choose from.
    io::Store store;

private:
    /// Of an entry of a symmetric file. The line is 0 for any other.
    struct Origin {
        std::uint32_t line : 30 = 0;
        std::uint32_t is_image : 1 = 0;
        std::uint32_t is_complex : 1 = 0;
    };

    struct Element {
        matrix::Index row, col;
        Complex value;
        Origin origin = {};
    };

    void put(const Element& element) {
        ++count;
        above = above || (element.row < element.col && element.origin.is_image == 0);
        below = below || (element.row > element.col && element.origin.is_image == 0);
        ranks_->several() ? pass_on(element) : keep(element);
    }
    void keep(const Element& element) {
        kept_.list.push_back({element.row, element.col, element.value.real()});
        if (element.value.imag() != 0) {
            kept_.imaginary.push_back({element.row, element.col, element.value.imag()});
        }
        if (element.origin.line != 0) {
            origins_.push_back(element.origin);
        }
    }
    void count_images_once(std::string_view name);
    void pass_on(const Element& element);
    /// Returns whether more will come, as the leader tells it.
    bool deliver(bool more);

    distributed::Ranks* ranks_;
    distributed::Mail<Element> mail_ = distributed::Mail<Element>(ranks_->size());
    matrix::Entries kept_;
    std::vector<Origin> origins_; // beside kept_.list, or empty
};

/// The rank that gets the entries of a row.
inline size_t first_holder(size_t row, size_t ranks) {
    constexpr size_t stripe = 96;
    return row / stripe % ranks;
}

} // namespace peano::formats
