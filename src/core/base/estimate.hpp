#pragma once

namespace peano {

/// A value and its 95% interval, or the range of samples that are too few to give one.
struct Estimate {
    double value = 0;
    double low = 0;
    double high = 0;
    bool is_range = false;

    /// Half the interval's width, as a fraction of the value.
    [[nodiscard]] double spread() const { return (high - low) / (2 * value); }

    /// Too wide to trust to a few percent.
    [[nodiscard]] bool unstable() const { return spread() > 0.05; }

    /// With 95% confidence, which a range never gives.
    [[nodiscard]] bool surely_above(double mark) const { return !is_range && low > mark; }
    [[nodiscard]] bool surely_below(double mark) const { return !is_range && high < mark; }
};

/// The interval runs between the extreme quotients, and so errs on the wide side.
inline Estimate operator/(const Estimate& top, const Estimate& bottom) {
    return {top.value / bottom.value, top.low / bottom.high, top.high / bottom.low,
            top.is_range || bottom.is_range};
}

} // namespace peano
