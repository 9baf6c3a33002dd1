// Integer helpers.
#pragma once

#include <cstddef>
#include <cstdint>

namespace peano {

using std::size_t;
static_assert(sizeof(size_t) == 8, "counts and offsets are 64-bit");

inline constexpr size_t kib = 1024;
inline constexpr size_t mib = 1024 * kib;

constexpr size_t divide_up(size_t value, size_t divisor) {
    return (value + divisor - 1) / divisor;
}

constexpr size_t round_up(size_t value, size_t multiple) {
    return divide_up(value, multiple) * multiple;
}

/// A count as a double, for rates and estimates.
constexpr double to_double(size_t count) {
    return static_cast<double>(count);
}

/// Random bits that depend on `key` and `counter` alone (the SplitMix64 generator), so that any
/// element of a random sequence can be had without the ones before it.
constexpr std::uint64_t random_bits(std::uint64_t key, std::uint64_t counter) {
    std::uint64_t x = key + (counter + 1) * 0x9e3779b97f4a7c15;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
}

} // namespace peano
