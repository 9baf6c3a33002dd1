#pragma once

#include "core/distributed/ranks.hpp"
#include "core/io/store.hpp"
#include "sparse/formats/imaginary_parts.hpp"
#include "sparse/matrix/entries.hpp"

namespace peano::formats {

/// Where a reader puts what it finds. The leader reads, and passes the entries on as they come:
/// each rank gets stripes of rows, with their entries in the order of the file.
class Collector {
public:
    explicit Collector(distributed::Ranks& ranks) : store(ranks.several()), ranks_(&ranks) {}

    void set_size(size_t height, size_t width) {
        rows = height;
        cols = width;
    }

    /// A guess at the count.
    void reserve(size_t entries) { kept_.reserve(ranks_->several() ? 0 : entries); }

    /// An entry of 0 is stored too, so the readers of dense formats leave those out.
    void add(matrix::Entry entry) {
        ++count;
        above = above || (entry.row < entry.col && entry.value != 0);
        below = below || (entry.row > entry.col && entry.value != 0);
        ranks_->several() ? pass_on(entry) : kept_.push_back(entry);
    }

    /// This rank's entries. The leader calls it when it has read all, and the others at once.
    /// It is an InputError if the imaginary parts were more than rounding.
    matrix::Entries finish() &&;

    size_t rows = 0;
    size_t cols = 0;
    size_t count = 0;
    bool above = false; ///< Whether there was a nonzero on that side of the diagonal.
    bool below = false;
    ImaginaryParts imaginary;
    io::Store store;

private:
    void pass_on(matrix::Entry entry);
    /// Returns whether more will come, as the leader tells it.
    bool deliver(bool more);

    distributed::Ranks* ranks_;
    distributed::Mail<matrix::Entry> mail_ = distributed::Mail<matrix::Entry>(ranks_->size());
    std::vector<matrix::Entry> kept_;
};

/// The rank that gets the entries of a row.
inline size_t first_holder(size_t row, size_t ranks) {
    constexpr size_t stripe = 96;
    return row / stripe % ranks;
}

} // namespace peano::formats
