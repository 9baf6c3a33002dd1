// What the fuzzer does with each reader. The test suite replays the seeds and the findings.
#pragma once

#include <span>
#include <string_view>

namespace peano::test {

struct FuzzTarget {
    std::string_view name; ///< Also that of its folder of inputs.
    /// Throws an InputError if the reader refuses the bytes. Anything else that it throws is a
    /// fault.
    void (*read)(std::string_view bytes);
};

std::span<const FuzzTarget> fuzz_targets();

} // namespace peano::test
