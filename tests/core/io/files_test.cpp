#include "core/base/text.hpp"
#include "core/io/output_file.hpp"
#include "core/io/text_file.hpp"
#include "support/support.hpp"

namespace peano::io {
namespace {

TEST_CASE("marks, wide encodings and line ends are decoded away") {
    const std::string clean = "one\ntwo\n";
    for (const std::string& bytes :
         {clean, "\xef\xbb\xbf" + clean, std::string("one\r\ntwo\r"),
          test::utf16(clean, false, true), test::utf16(clean, true, true),
          test::utf16("one\r\ntwo\r\n", false, false)}) {
        CHECK(decode_text(bytes, "f") == clean);
    }
}

TEST_CASE("damaged and oversized text is refused with its place") {
    test::Scratch folder;
    test::check_contains(
        test::refusal([] { decode_text(test::utf16("a\nb", false, true) + "x", "f"); }), "f:2:");
    test::check_contains(test::refusal([] {
                             decode_text({"abc\n\0", 5}, "f");
                         }),
                         "f:2: found a zero byte");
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
