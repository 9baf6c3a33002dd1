#pragma once

namespace peano {

/// A value and its 95% interval.
struct Estimate {
    double value = 0;
    double low = 0;
    double high = 0;

    /// Half the interval's width, as a fraction of the value.
    [[nodiscard]] double spread() const { return (high - low) / (2 * value); }

    /// Too wide to trust to a few percent.
    [[nodiscard]] bool unstable() const { return spread() > 0.05; }
};

/// The interval runs between the extreme quotients, and so errs on the wide side.
inline Estimate operator/(const Estimate& top, const Estimate& bottom) {
    return {top.value / bottom.value, top.low / bottom.high, top.high / bottom.low};
}

} // namespace peano
