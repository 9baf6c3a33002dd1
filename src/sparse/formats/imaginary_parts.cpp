#include "sparse/formats/imaginary_parts.hpp"

#include "core/base/format.hpp"
#include "peano/error.hpp"

namespace peano::formats {

void ImaginaryParts::require_rounding() const {
    if (!(std::abs(largest_) <= rounding * largest_real_)) {
        throw InputError(fmt::format(
            "{}: complex matrices are not yet supported, and the imaginary part {:.3g} is too "
            "large to be rounding beside real parts of up to {:.3g}",
            place_, largest_, largest_real_));
    }
}

} // namespace peano::formats
