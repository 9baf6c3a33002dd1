// libFuzzer's way in. PEANO_FUZZ_TARGET names the reader.
#include "fuzz/targets.hpp"
#include "peano/error.hpp"

#include <algorithm>
#include <cstdint>
#include <cstdlib>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace peano::test;
    static const char* const name = std::getenv("PEANO_FUZZ_TARGET");
    static const auto target = std::ranges::find(
        fuzz_targets(), std::string_view(name != nullptr ? name : ""), &FuzzTarget::name);
    if (target == fuzz_targets().end()) {
        throw peano::Error("PEANO_FUZZ_TARGET names no target");
    }
    try {
        target->read({reinterpret_cast<const char*>(data), size});
    } catch (const peano::InputError&) {
        return 0;
    }
    return 0;
}
