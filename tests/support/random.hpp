#pragma once

#include "core/base/numbers.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace peano::test {

/// The same numbers on every machine.
class Random {
public:
    explicit Random(std::uint64_t seed) : key_(random_bits(seed, 0)) {}

    /// From `least` to `most`, both included.
    size_t between(size_t least, size_t most) { return least + next() % (most - least + 1); }

    /// From -1 to 1, with all the bits of a double in use.
    double number() { return to_double(next() >> 11) * 0x1p-52 - 1; }

    bool chance(double share) { return number() < 2 * share - 1; }

    std::vector<double> numbers(size_t count, double scale = 1) {
        std::vector<double> values(count);
        std::ranges::generate(values, [&] { return scale * number(); });
        return values;
    }

    std::vector<size_t> permutation(size_t count) {
        std::vector<size_t> order(count);
        std::iota(order.begin(), order.end(), 0);
        for (size_t left = count; left > 1; --left) {
            std::swap(order[left - 1], order[between(0, left - 1)]);
        }
        return order;
    }

private:
    std::uint64_t next() { return random_bits(key_, count_++); }

    std::uint64_t key_;
    std::uint64_t count_ = 0;
};

} // namespace peano::test
