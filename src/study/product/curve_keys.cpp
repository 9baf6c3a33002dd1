#include "study/product/curve_keys.hpp"

#include "core/curve/keys.hpp"

namespace peano::experiment {
namespace {

using curve::Codes;

// The bits of i, k and j by turns.
Codes morton_codes(size_t coordinate) {
    std::uint64_t spread = 0;
    for (unsigned shift = 0; shift < 63; shift += 3, coordinate /= 2) {
        spread |= coordinate % 2 << shift;
    }
    return {spread << 2, spread << 1, spread};
}

} // namespace

CurveKeys::CurveKeys(curve::Scheme scheme, size_t side) {
    for (size_t coordinate = 0; coordinate < side; ++coordinate) {
        const Codes codes = scheme == curve::Scheme::peano    ? curve::peano_codes(coordinate)
                            : scheme == curve::Scheme::morton ? morton_codes(coordinate)
                                                              : Codes{};
        for (size_t axis = 0; axis < codes.size(); ++axis) {
            codes_[axis].push_back(codes[axis]);
        }
    }
}

} // namespace peano::experiment
