#include "core/base/text.hpp"
#include "sparse/formats/block_file.hpp"
#include "support/dense.hpp"

#include <bit>

namespace peano::test {
namespace {

using Values = std::vector<double>;

Values read(const std::string& text) {
    Scratch folder;
    return read_matrix(shared_runtime(), folder.write("a.mtx", text)).to_dense();
}

std::string banner(const std::string& kind = "coordinate real general") {
    return "%%MatrixMarket matrix " + kind + "\n";
}

void check_refused(const std::string& text, const std::string& message) {
    check_contains(refusal([&] { read(text); }), message);
}

TEST_CASE("every format, field and symmetry is read") {
    CHECK(read(banner() + "2 2 3\n2 1 3\n1 2 4\n2 1 .5\n") == Values{0, 3.5, 4, 0});
    CHECK(read(banner("coordinate pattern symmetric") + "2 2 2\n2 1\n2 2\n") == Values{0, 1, 1, 1});
    CHECK(read(banner("coordinate integer skew-symmetric") + "2 2 1\n2 1 7\n") ==
          Values{0, 7, -7, 0});
    CHECK(read(banner("array double general") + "1 3\n1\n2\n3\n") == Values{1, 2, 3});
    CHECK(read(banner("array real symmetric") + "2 2\n1\n2\n3\n") == Values{1, 2, 2, 3});
    CHECK(read(banner("array real skew-symmetric") + "3 3\n1\n2\n3\n") ==
          Values{0, 1, 2, -1, 0, 3, -2, -3, 0});
    CHECK(read("%%" + banner("coordinate complex hermitian") + "2.0 2 1\n2 1 3 0.0\n") ==
          Values{0, 3, 3, 0});
    CHECK(read(banner("coordinate unsigned-integer general") +
               "1 1 1\n1 1 18446744073709551615\n") == Values{0x1p64});
    CHECK(read(banner() + "0 0 0\n").empty());
    CHECK(read(banner() + "1 2 0\n") == Values{0, 0});
}

TEST_CASE("an entry of a symmetric file and its mirror image count once, and must agree") {
    const std::string symmetric = banner("coordinate real symmetric");
    CHECK(read(symmetric + "2 2 4\n1 1 1\n2 1 .5\n1 2 .5\n2 2 3\n") == Values{1, .5, .5, 3});
    CHECK(read(symmetric + "2 2 3\n2 1 .25\n1 2 .5\n2 1 .25\n") == Values{0, .5, .5, 0});
    CHECK(read(symmetric + "2 2 2\n1 2 0.30000000000000004\n2 1 .3\n") == Values{0, .3, .3, 0});
    CHECK(read(symmetric + "3 3 2\n2 1 4\n2 3 5\n") == Values{0, 4, 0, 4, 0, 5, 0, 5, 0});
    CHECK(read(banner("coordinate pattern symmetric") + "2 2 2\n2 1\n1 2\n") == Values{0, 1, 1, 0});
    const std::string skew = banner("coordinate real skew-symmetric") + "2 2 2\n2 1 7\n";
    CHECK(read(skew + "1 2 -7\n") == Values{0, 7, -7, 0});
    const std::string hermitian =
        banner("coordinate complex hermitian") + "2 2 3\n1 1 1 0\n2 1 2 3\n";
    Scratch folder;
    CHECK(read_matrix(shared_runtime(), folder.write("a", hermitian + "1 2 2 -3\n"))
              .to_complex_dense() == std::vector<Complex>{1, {2, 3}, {2, -3}, 0});

    check_refused(symmetric + "2 2 2\n2 1 .5\n1 2 .7\n",
                  "a.mtx:4: the entry contradicts its mirror image in line 3");
    check_refused(symmetric + "2 2 2\n2 1 .5\n1 2 0\n", "contradicts");
    check_refused(skew + "1 2 7\n", "contradicts");
    check_refused(hermitian + "1 2 2 3\n", "contradicts");
    check_refused(hermitian + "1 2 2 0\n", "contradicts");
}

TEST_CASE("numbers are read as C and Fortran write them") {
    CHECK(read(banner("array real general") +
               "8 1\n.5\n+1\n1E-002\n1.5D-03\n-2.d+1\n1.5-100\n5.\n1e-999\n") ==
          Values{0.5, 1, 0.01, 0.0015, -20, 1.5e-100, 5, 0});
}

TEST_CASE("an untidy file reads like a clean one") {
    const std::string clean = banner() + "2 2 2\n1 1 1.5\n2 1 -2\n";
    for (const std::string& text :
         {"\xef\xbb\xbf" + clean, "\n  %" + clean, clean.substr(1), lower_case(clean),
          utf16(clean, false, true), utf16(clean, true, true), replaced(clean, "\n", "\r\n"),
          replaced(clean, "\n", "\r"), replaced(clean, " ", " \t "), replaced(clean, " ", "\u00a0"),
          replaced(clean, "\n", "\n\n % note\n"), replaced(clean, "1.5", "1.5 % note"),
          clean.substr(0, clean.size() - 1)}) {
        CHECK(read(text) == Values{1.5, -2, 0, 0});
    }
}

TEST_CASE("lines are counted rightly across the pieces in which a file is read") {
    for (size_t shift = 0; shift < 7; ++shift) {
        std::string text = banner() + std::string(shift, ' ') + "1 1 60001\r\n";
        for (int line = 0; line < 60000; ++line) {
            text += "1 1 1\r\n";
        }
        CHECK(read(text + "1 1 2") == Values{60002});
        check_refused(text + "1 1 x", "a.mtx:60003:");
    }
}

TEST_CASE("extra entries are read with a warning") {
    const LogRecorder log;
    CHECK(read(banner() + "2 1 1\n1 1 1\n2 1 2\n") == Values{1, 2});
    check_contains(log.text, "a.mtx:2: 1 entries are declared, but the file has 2");
}

TEST_CASE("bad files are refused with the line and the cause") {
    check_refused("", "a.mtx:1: the file is empty");
    check_refused("1 1 1\n", "a.mtx:1: this is not a Matrix Market file");
    check_refused(banner("coordinate complex general") + "1 1 1\n1 1 1\n",
                  "a.mtx:3: the entry lacks its imaginary part");
    check_refused(banner("coordinate real symetric"), "did you mean 'symmetric'");
    check_refused(banner("coordinate real symmetric") + "2 3 0\n", "a.mtx:2: a symmetric");
    check_refused(banner() + "2 2 2\n1 1 1\n", "a.mtx:3: the file ends after 1 of its 2");
    check_refused(banner("array real general") + "1 1\n1\n2\n", "a.mtx:4:");
    check_refused(banner("array real general") + "2 1\n1\n", "cut short");
    const std::string head = banner() + "2 2 1\n";
    check_refused(head + "0 1 1\n", "0-based");
    check_refused(head + "1 3 1\n", "a.mtx:3: the column '3' is out of the range 1 to 2");
    check_refused(head + "1.5 1 1\n", "not a whole number");
    check_refused(head + "1 1\n", "lacks its value");
    check_refused(head + "1 1 1.5x\n", "'1.5x' is not a number");
    check_refused(head + "1 1 1-2\n", "is not a number");
    check_refused(head + "1 1 1,5\n", "decimal point");
    check_refused(head + "1 1 1 2\n", "unexpected '2'");
    check_refused(head + "1 1 NaN\n", "not finite");
    check_refused(head + "1 1 -inf\n", "not finite");
    check_refused(head + "1 1 1e999\n", "too large");
    check_refused(head + "1 1 1e308\n1 1 1e308\n", "overflow");
}

TEST_CASE("a header's word reserves no memory") {
    check_refused(banner() + "2000000000 2000000000 1\n1 1 1\n", "past the limit");
    check_refused(banner() + "3000000000 1 1\n", "past the limit");
    check_refused(banner() + "2000000000 2000000000 999999999999\n1 1 1\n", "cut short");
    check_refused(banner("array real general") + "2000000000 2000000000\n1\n", "cut short");
    check_refused(std::string(3 * mib, 'x'), "longer than the limit");
}

TEST_CASE("a damaged file is read or refused, and nothing else") {
    const std::string clean =
        banner("coordinate real symmetric") + "% note\n3 3 3\n1 1 1.5\n3 1 -2e3\n3 3 4\n";
    Random random(61);
    size_t refused = 0;
    for (int trial = 0; trial < 500; ++trial) {
        std::string text = clean;
        text[random.between(0, text.size() - 1)] = "0 9-.e\n%\xff"[random.between(0, 9)];
        const std::string outcome = refusal([&] { read(text); });
        REQUIRE((outcome == "accepted" || outcome.find("a.mtx:") != std::string::npos));
        refused += outcome == "accepted" ? 0U : 1U;
    }
    CHECK(refused > 250);
}

TEST_CASE("what is written reads back bit for bit, plain or gzipped, and has no zeros") {
    const Runtime& runtime = shared_runtime();
    const Scratch folder;
    std::vector<Triplet> elements;
    for (size_t at = 0; at < 30000; ++at) {
        const auto value = std::bit_cast<double>(random_bits(1, at));
        elements.push_back({at / 100, at % 100 * 2, std::isfinite(value) ? value : 5e-324});
    }
    const Matrix a =
        Matrix::from_triplets(runtime, uniform_blocks(301, 7), uniform_blocks(200, 3), elements);
    for (const char* name : {"a.mtx", "a.mtx.gz"}) {
        write_matrix(folder / name, a);
        CHECK(same_bits(read_matrix(runtime, folder / name), a));
    }
    check_contains(read_file(folder / "a.mtx").substr(0, 80), "\n301 200 30000\n");
    const std::string packed = read_file(folder / "a.mtx.gz");
    CHECK(packed.starts_with("\x1f\x8b"));
    check_refused(packed.substr(0, packed.size() - 3), "damaged or cut short");
    check_contains(refusal([&] { read_matrix(runtime, folder / "a.mtx", {300}); }),
                   "block sizes sum to 300");
}

TEST_CASE("block sizes are read with any separators, and faults name their line") {
    Scratch folder;
    const auto sizes = [&](const std::string& text) {
        return formats::read_block_sizes(folder.write("b", text)).sizes();
    };
    CHECK(sizes("# atoms\n13, 5,5\r\n\n\t4 # last") == BlockSizes{13, 5, 5, 4});
    CHECK(sizes("\"2\"; 1.3e+01") == BlockSizes{2, 13});
    CHECK(sizes("2 0 3") == BlockSizes{2, 0, 3});
    CHECK(sizes(utf16("2 3", false, true)) == BlockSizes{2, 3});
    for (const char* text : {"1\n-2", "1\n2.5", "1\n3x", "1\n2147483647"}) {
        check_contains(refusal([&] { sizes(text); }), "b:2:");
    }
    check_contains(refusal([&] { sizes("\n"); }), "no block sizes");
}

} // namespace
} // namespace peano::test
