#include "core/base/text.hpp"
#include "core/io/output_file.hpp"
#include "core/io/text_file.hpp"
#include "support/support.hpp"

namespace peano::io {
namespace {

std::string decoded(const std::string& bytes) {
    test::Scratch folder;
    return read_text_file(folder.write("f", bytes), 4 * mib);
}

TEST_CASE("marks, UTF-16 and line ends are decoded away") {
    const std::string clean = "one\ntwo\n";
    for (const std::string& bytes :
         {clean, "\xef\xbb\xbf" + clean, std::string("one\r\ntwo\r"),
          test::utf16(clean, false, true), test::utf16("one\r\ntwo", true, true)}) {
        CHECK(decoded(bytes) == clean);
    }
}

TEST_CASE("a character of UTF-16 may lie across the pieces in which a file is read") {
    std::string bytes = "\xff\xfe";
    std::string text;
    while (bytes.size() < mib) {
        bytes += "\x3d\xd8\x01\xde";
        text += "\U0001f601";
    }
    CHECK((decoded(bytes) == text + '\n'));
}

TEST_CASE("damaged and oversized text is refused with its place") {
    test::Scratch folder;
    const auto fault = [](const std::string& bytes) {
        return test::refusal([&] { decoded(bytes); });
    };
    test::check_contains(fault(test::utf16("a\nb", false, true) + "x"), "f:2: the UTF-16 text");
    test::check_contains(fault({"abc\n\0", 5}), "f:2: found a zero byte");
    test::check_contains(fault(test::utf16("a\nb", false, false)), "save the file as UTF-8");
    test::check_contains(test::refusal([&] { read_text_file(folder.write("f", "12345"), 4); }),
                         "limit of 4 B");
    test::check_contains(test::refusal([&] { read_text_file(folder.path(), 4); }), "cannot read");
}

TEST_CASE("a file that is not committed leaves the old one as it was, and nothing else") {
    test::Scratch folder;
    const std::string path = folder.write("result", "old");
    OutputFile(path).write("half");
    CHECK(test::read_file(path) == "old");
    CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 1);
    write_file(path, "new");
    CHECK(test::read_file(path) == "new");
    CHECK_THROWS_AS(write_file(folder / "missing/result", ""), Error);
}

TEST_CASE("control characters and broken UTF-8 cannot reach a terminal") {
    CHECK(printable("a\x1b[2J\n\xff \u00e9") == "a\\x1b[2J\\x0a\\xff \u00e9");
}

} // namespace
} // namespace peano::io
