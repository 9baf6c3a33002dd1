// Random orders that take no memory.
#pragma once

#include "core/curve/box.hpp"

#include <bit>

namespace peano::curve {

/// A shuffle of 0 .. size-1 chosen by a key: a Feistel network over the next power of two, applied
/// again while the result is out of range.
class Permutation {
public:
    Permutation(size_t size, std::uint64_t key)
        : size_(size), bits_(size <= 4 ? 2 : static_cast<unsigned>(std::bit_width(size - 1))),
          keys_{random_bits(key, 0), random_bits(key, 1), random_bits(key, 2),
                random_bits(key, 3)} {}

    size_t operator()(size_t index) const {
        do {
            index = scramble(index);
        } while (index >= size_);
        return index;
    }

private:
    [[nodiscard]] size_t scramble(size_t index) const {
        const unsigned low_bits = bits_ / 2;
        const unsigned high_bits = bits_ - low_bits;
        const auto hash = [](size_t half, std::uint64_t key, unsigned bits) {
            const std::uint64_t x = (half + key) * 0x9e3779b97f4a7c15;
            return ((x ^ (x >> 32)) * 0xbf58476d1ce4e5b9) >> (64 - bits);
        };
        size_t low = index & ((size_t{1} << low_bits) - 1);
        size_t high = index >> low_bits;
        for (size_t round = 0; round < keys_.size(); round += 2) {
            low ^= hash(high, keys_[round], low_bits);
            high ^= hash(low, keys_[round + 1], high_bits);
        }
        return high << low_bits | low;
    }

    size_t size_;
    unsigned bits_;
    std::array<std::uint64_t, 4> keys_;
};

/// Every product once, with no locality. The order is made of rounds. A round visits all blocks of
/// C in one shuffled order and adds one product to each, whose k is random and new to that block.
/// A stretch of a round thus owns its blocks of C, which lets threads share the order.
class RandomOrder {
public:
    RandomOrder(Extents extents, std::uint64_t seed)
        : extents_(extents), blocks_(round_size(), random_bits(seed, 0)),
          k_key_(random_bits(seed, 1)) {}

    [[nodiscard]] size_t round_size() const { return extents_.i * extents_.j; }

    /// Calls `visit(i, k, j)` for the products at `positions`.
    template <class Visit>
    void for_each_product(Range positions, Visit&& visit) const {
        size_t round = positions.begin / round_size();
        size_t place = positions.begin % round_size();
        for (size_t left = positions.size; left != 0; --left) {
            const size_t block = blocks_(place);
            const size_t k = ((random_bits(k_key_, place) >> 32) * extents_.k >> 32) + round;
            visit(block % extents_.i, k < extents_.k ? k : k - extents_.k, block / extents_.i);
            if (++place == round_size()) {
                place = 0;
                ++round;
            }
        }
    }

private:
    Extents extents_;
    Permutation blocks_;
    std::uint64_t k_key_;
};

} // namespace peano::curve
