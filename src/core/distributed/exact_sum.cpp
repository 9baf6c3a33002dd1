#include "core/distributed/exact_sum.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace peano::distributed {

// The lowest digit counts units of 2^-1074.
void ExactSum::add(double term) {
    if (!std::isfinite(term)) {
        words_[digits] += term < 0 ? 0 : 1;
        words_[digits + 1] += term > 0 ? 0 : 1;
        return;
    }
    constexpr size_t mask = (size_t{1} << digit_bits) - 1;
    constexpr size_t hidden_bit = size_t{1} << 52;
    const auto bits = std::bit_cast<size_t>(std::abs(term));
    const size_t place = std::max<size_t>(bits / hidden_bit, 1) - 1;
    const size_t mantissa = bits - place * hidden_bit;
    const size_t shift = place % digit_bits;
    const size_t upper = mantissa >> (digit_bits - shift);
    const std::int64_t sign = term < 0 ? -1 : 1;
    std::int64_t* digit = &words_[place / digit_bits];
    for (const size_t part : {(mantissa << shift) & mask, upper & mask, upper >> digit_bits}) {
        *digit++ += sign * static_cast<std::int64_t>(part);
    }
}

double ExactSum::value() const {
    if (words_[digits] != 0 || words_[digits + 1] != 0) {
        return words_[digits] == 0 ? -HUGE_VAL : words_[digits + 1] == 0 ? HUGE_VAL : std::nan("");
    }
    std::array<std::int64_t, digits> size{};
    const auto is_size = [&](std::int64_t sign) {
        std::int64_t carry = 0;
        for (size_t at = 0; at < digits; ++at) {
            carry += sign * words_[at];
            size[at] = carry & ((std::int64_t{1} << digit_bits) - 1);
            carry >>= digit_bits;
        }
        return carry == 0;
    };
    const bool negative = !is_size(1) && is_size(-1);
    double sum = 0;
    for (size_t at = 0; at < digits; ++at) {
        if (size[at] != 0) {
            sum +=
                std::ldexp(static_cast<double>(size[at]), static_cast<int>(at * digit_bits) - 1074);
        }
    }
    return negative ? -sum : sum;
}

} // namespace peano::distributed
