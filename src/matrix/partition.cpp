#include "matrix/partition.hpp"

#include "base/format.hpp"
#include "peano/error.hpp"

#include <algorithm>
#include <set>

namespace peano::matrix {
namespace {

[[noreturn]] void refuse_length() {
    throw InputError(fmt::format("a dimension is longer than the limit of {}", longest_dimension));
}

} // namespace

Partition::Partition() {
    static const Partition empty(std::span<const size_t>{});
    *this = empty;
}

Partition::Partition(std::span<const size_t> sizes) {
    Tables tables;
    tables.starts.reserve(sizes.size() + 1);
    tables.starts.push_back(0);
    for (const size_t size : sizes) {
        if (size == 0) {
            throw InputError("a block size is 0");
        }
        if (size > longest_dimension - tables.starts.back()) {
            refuse_length();
        }
        tables.starts.push_back(static_cast<Index>(tables.starts.back() + size));
    }
    const std::set kinds(sizes.begin(), sizes.end());
    tables.kinds.assign(kinds.begin(), kinds.end());
    tables.kind_of.reserve(sizes.size());
    for (const size_t size : sizes) {
        tables.kind_of.push_back(static_cast<Index>(std::ranges::lower_bound(tables.kinds, size) -
                                                    tables.kinds.begin()));
    }
    tables_ = std::make_shared<const Tables>(std::move(tables));
    starts_ = tables_->starts.data();
}

Partition Partition::uniform(size_t length, size_t size) {
    if (size == 0) {
        throw InputError("a block size is 0");
    }
    if (length > longest_dimension) {
        refuse_length();
    }
    std::vector<size_t> sizes(length / size, size);
    if (length % size != 0) {
        sizes.push_back(length % size);
    }
    return Partition(sizes);
}

std::vector<size_t> Partition::sizes() const {
    std::vector<size_t> sizes(blocks());
    for (size_t block = 0; block < sizes.size(); ++block) {
        sizes[block] = size(block);
    }
    return sizes;
}

std::vector<Index> Partition::owners() const {
    std::vector<Index> owners(length());
    for (size_t block = 0; block < blocks(); ++block) {
        std::fill_n(&owners[start(block)], size(block), static_cast<Index>(block));
    }
    return owners;
}

} // namespace peano::matrix
