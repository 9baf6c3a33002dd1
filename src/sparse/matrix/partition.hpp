#pragma once

#include "core/base/numbers.hpp"

#include <memory>
#include <span>
#include <vector>

namespace peano::matrix {

/// A row or column, of elements or of blocks. Counts and offsets are size_t.
using Index = std::uint32_t;

inline constexpr size_t longest_dimension = (size_t{1} << 31) - 1;

/// One dimension cut into blocks. Copies share their tables.
///
/// On several ranks it is spread: each block has a rank that holds it. A matrix has the same
/// partitions and numbering on all ranks, and on each only the block rows that it holds.
class Partition {
public:
    /// Of length 0.
    Partition();

    /// A size of 0 makes no block. Throws an InputError for a sum past the longest dimension.
    explicit Partition(std::span<const size_t> sizes);

    static Partition uniform(size_t length, size_t size);

    [[nodiscard]] size_t blocks() const { return tables_->kind_of.size(); }
    [[nodiscard]] size_t length() const { return starts_[blocks()]; }
    [[nodiscard]] size_t start(size_t block) const { return starts_[block]; }
    [[nodiscard]] size_t size(size_t block) const { return starts_[block + 1] - starts_[block]; }

    /// As they were given, with those of 0, and the place of each block among them.
    [[nodiscard]] std::vector<size_t> sizes() const;
    [[nodiscard]] size_t listed() const { return tables_->listed; }
    [[nodiscard]] size_t place_of(size_t block) const {
        return tables_->places.empty() ? block : tables_->places[block];
    }

    /// The block that has this place, whose size is not 0.
    [[nodiscard]] size_t block_at(size_t place) const;

    /// The different sizes, ascending. A block's kind is the place of its size among them.
    [[nodiscard]] const std::vector<size_t>& kinds() const { return tables_->kinds; }
    [[nodiscard]] const Index* kind_of() const { return tables_->kind_of.data(); }
    [[nodiscard]] size_t largest() const { return kinds().empty() ? 0 : kinds().back(); }

    /// The block of each element.
    [[nodiscard]] std::vector<Index> owners() const;
    /// That of one, by a search.
    [[nodiscard]] size_t owner(size_t element) const;

    /// With these ranks as the blocks' holders, as rank `self` sees it.
    [[nodiscard]] Partition held_by(std::vector<Index> holders, size_t self) const;
    /// With no holders: every block is here.
    [[nodiscard]] Partition unspread() const;

    [[nodiscard]] bool spread() const { return holding_ != nullptr; }
    [[nodiscard]] size_t holder(size_t block) const {
        return spread() ? holding_->holders[block] : 0;
    }
    [[nodiscard]] bool holds(size_t block) const {
        return !spread() || holding_->holders[block] == holding_->self;
    }
    /// Only if it is spread.
    [[nodiscard]] const std::vector<Index>& holders() const { return holding_->holders; }
    /// How many blocks this rank holds.
    [[nodiscard]] size_t held() const { return spread() ? holding_->held.size() : blocks(); }
    /// The one that comes `at` this place among them.
    [[nodiscard]] size_t held_block(size_t at) const { return spread() ? holding_->held[at] : at; }
    /// The reverse, by a search.
    [[nodiscard]] size_t held_place(size_t block) const;
    /// The rows in those before it. `at` may be their count.
    [[nodiscard]] size_t held_start(size_t at) const {
        return spread() ? holding_->starts[at] : start(at);
    }
    [[nodiscard]] size_t held_length() const { return held_start(held()); }
    /// Where one of the `parts` starts, which have about equally many held blocks.
    [[nodiscard]] size_t stretch_start(size_t part, size_t parts) const;
    [[nodiscard]] bool held_like(const Partition& other) const;

    /// Of the sizes alone.
    bool operator==(const Partition& other) const {
        return tables_ == other.tables_ || tables_->starts == other.tables_->starts;
    }

private:
    struct Tables {
        std::vector<Index> starts;
        std::vector<size_t> kinds;
        std::vector<Index> kind_of;
        std::vector<size_t> places; // empty if no size is 0
        size_t listed = 0;
    };

    struct Holding {
        std::vector<Index> holders;
        size_t self = 0;
        std::vector<Index> held, starts;
    };

    std::shared_ptr<const Tables> tables_;
    std::shared_ptr<const Holding> holding_;
    const Index* starts_ = nullptr;
};

} // namespace peano::matrix
