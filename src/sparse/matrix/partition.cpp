#include "sparse/matrix/partition.hpp"

#include "core/base/format.hpp"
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
    tables.listed = sizes.size();
    std::set<size_t> kinds;
    for (size_t place = 0; place < sizes.size(); ++place) {
        if (place == 0 || sizes[place] != sizes[place - 1]) {
            kinds.insert(sizes[place]);
        }
    }
    const bool has_empty = kinds.erase(0) != 0;
    tables.kinds.assign(kinds.begin(), kinds.end());
    tables.kind_of.reserve(sizes.size());
    for (size_t place = 0; place < sizes.size(); ++place) {
        const size_t size = sizes[place];
        if (size == 0) {
            continue;
        }
        if (size > longest_dimension - tables.starts.back()) {
            refuse_length();
        }
        tables.starts.push_back(static_cast<Index>(tables.starts.back() + size));
        tables.kind_of.push_back(static_cast<Index>(std::ranges::lower_bound(tables.kinds, size) -
                                                    tables.kinds.begin()));
        if (has_empty) {
            tables.places.push_back(place);
        }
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
    std::vector<size_t> sizes(listed());
    for (size_t block = 0; block < blocks(); ++block) {
        sizes[place_of(block)] = size(block);
    }
    return sizes;
}

size_t Partition::block_at(size_t place) const {
    const std::vector<size_t>& places = tables_->places;
    return places.empty()
               ? place
               : static_cast<size_t>(std::ranges::lower_bound(places, place) - places.begin());
}

std::vector<Index> Partition::owners() const {
    std::vector<Index> owners(length());
    for (size_t block = 0; block < blocks(); ++block) {
        std::fill_n(&owners[start(block)], size(block), static_cast<Index>(block));
    }
    return owners;
}

size_t Partition::owner(size_t element) const {
    return static_cast<size_t>(std::upper_bound(starts_, starts_ + blocks(), element) - starts_) -
           1;
}

Partition Partition::held_by(std::vector<Index> holders, size_t self) const {
    Holding holding{std::move(holders), self, {}, {0}};
    for (Index block = 0; block < blocks(); ++block) {
        if (holding.holders[block] == self) {
            holding.held.push_back(block);
            holding.starts.push_back(static_cast<Index>(holding.starts.back() + size(block)));
        }
    }
    Partition result = *this;
    result.holding_ = std::make_shared<const Holding>(std::move(holding));
    return result;
}

Partition Partition::unspread() const {
    Partition result = *this;
    result.holding_ = nullptr;
    return result;
}

size_t Partition::held_place(size_t block) const {
    return spread() ? static_cast<size_t>(std::ranges::lower_bound(holding_->held, block) -
                                          holding_->held.begin())
                    : block;
}

size_t Partition::stretch_start(size_t part, size_t parts) const {
    const size_t before = held() * part / parts;
    return part == 0 || !spread() ? before : before == held() ? blocks() : holding_->held[before];
}

bool Partition::held_like(const Partition& other) const {
    return holding_ == other.holding_ ||
           (spread() && other.spread() && holding_->holders == other.holding_->holders);
}

} // namespace peano::matrix
