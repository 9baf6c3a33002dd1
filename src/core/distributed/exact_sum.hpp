#pragma once

#include "core/base/numbers.hpp"

#include <array>
#include <span>

namespace peano::distributed {

/// A sum of up to 2^34 doubles with no rounding on the way, so that their order does not matter. It
/// is one long fixed-point number, whose digits have room to put off the carries.
class ExactSum {
public:
    void add(double term);
    /// Within about one unit in the last place.
    [[nodiscard]] double value() const;

    /// Adding those of another sum, one by one, adds that sum.
    std::span<std::int64_t> words() { return words_; }

private:
    static constexpr size_t digit_bits = 28;
    static constexpr size_t digits = 78;
    /// After the digits: how many terms were +infinity, and -infinity. A NaN counts as both.
    std::array<std::int64_t, digits + 2> words_{};
};

} // namespace peano::distributed
