#include "fuzz/targets.hpp"
#include "support/support.hpp"

namespace peano::test {
namespace {

TEST_CASE("each of the fuzzer's seeds and findings is read, or refused if its name says so") {
    for (const FuzzTarget& target : fuzz_targets()) {
        size_t inputs = 0;
        const std::string folder = source_file("tests/fuzz/inputs/" + std::string(target.name));
        for (const std::filesystem::path& file : std::filesystem::directory_iterator(folder)) {
            const std::string outcome = refusal([&] { target.read(read_file(file)); });
            INFO(file, ": ", outcome);
            CHECK((outcome != "accepted") == file.filename().string().starts_with("refused"));
            ++inputs;
        }
        CHECK(inputs > 0);
    }
}

} // namespace
} // namespace peano::test
