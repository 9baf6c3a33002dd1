#include "study/measure/results.hpp"

namespace peano::experiment {

void add_speedups(std::vector<Result>& cases) {
    std::multimap<size_t, const Result*> unordered; // by block size
    for (const Result& result : cases) {
        if (result.what.locality == Locality::none && result.verified) {
            unordered.emplace(result.what.block_size, &result);
        }
    }
    for (Result& result : cases) {
        const auto [first, last] = unordered.equal_range(result.what.block_size);
        for (auto none = first; none != last; ++none) {
            if (result.verified && none->second->what.variant == result.what.variant) {
                result.speedup_percent =
                    100 * (result.gflops.value / none->second->gflops.value - 1);
            }
        }
    }
}

} // namespace peano::experiment
