#pragma once

#include <algorithm>
#include <cmath>
#include <string>

namespace peano::formats {

/// Programs with k-points write complex numbers also where H is real, and a phase such as exp(i pi)
/// leaves rounding in their imaginary parts. A reader drops those parts, and this judges at the end
/// whether they were only rounding. It compares them with the real parts, so units do not matter.
class ImaginaryParts {
public:
    /// The share of the largest real part that passes for rounding. Python's `_arrays.py` has the
    /// same numbers.
    static constexpr double double_rounding = 1e-13;
    static constexpr double single_rounding = 1e-6;

    /// `place()` starts the error, and is called only for the largest imaginary part so far.
    template <class Place>
    void note(double real_part, double imaginary_part, Place&& place) {
        largest_real_ = std::max(largest_real_, std::abs(real_part));
        if (!std::isnan(largest_) && !(std::abs(imaginary_part) <= std::abs(largest_))) {
            largest_ = imaginary_part;
            place_ = place();
        }
    }

    /// Throws an InputError, with the place of the largest part, if that is more than rounding.
    void require_rounding() const;

    double rounding = double_rounding;

private:
    double largest_real_ = 0;
    double largest_ = 0;
    std::string place_;
};

} // namespace peano::formats
