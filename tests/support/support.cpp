#include "support/support.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>

namespace peano::test {

namespace fs = std::filesystem;

Scratch::Scratch() {
    std::string name = (fs::temp_directory_path() / "peano-test-XXXXXX").string();
    REQUIRE(mkdtemp(name.data()) != nullptr);
    path_ = name;
}

Scratch::~Scratch() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
}

std::string Scratch::write(const std::string& name, std::string_view bytes) {
    fs::create_directories((path_ / name).parent_path());
    std::ofstream(path_ / name, std::ios::binary) << bytes;
    return *this / name;
}

std::string read_file(const fs::path& path) {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    return bytes.str();
}

std::string source_file(const std::string& name) {
    return PEANO_SOURCE_DIR "/" + name;
}

std::string refusal(const std::function<void()>& work) {
    try {
        work();
    } catch (const InputError& error) {
        return error.what();
    }
    return "accepted";
}

std::string utf16(std::string_view text, bool big_endian, bool mark) {
    std::string bytes = !mark ? "" : big_endian ? "\xfe\xff" : "\xff\xfe";
    for (const char letter : text) {
        bytes += {big_endian ? '\0' : letter, big_endian ? letter : '\0'};
    }
    return bytes;
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
    for (size_t at = text.find(from); at != std::string::npos;
         at = text.find(from, at + to.size())) {
        text.replace(at, from.size(), to);
    }
    return text;
}

void check_contains(const std::string& text, const std::string& part) {
    INFO("looking for \"", part, "\" in: ", text.substr(0, 3000));
    CHECK(text.find(part) != std::string::npos);
}

} // namespace peano::test
