// The text formats besides Matrix Market.
#include "sparse/formats/formats.hpp"
#include "support/dense.hpp"

namespace peano::test {
namespace {

std::vector<double> read_named(const std::string& name, const std::string& text) {
    Scratch folder;
    return read_matrix(shared_runtime(), folder.write(name, text)).to_dense();
}

void check_named(const std::string& name, const std::string& text, const std::string& message) {
    check_contains(refusal([&] { read_named(name, text); }), message);
}

const std::string dftb_square = "# REAL NALLORB NKPOINT\nT 2 1\n# IKPOINT\n1\n# MATRIX\n1 2\n2 4\n";
const std::string dftb_sparse = "# NATOM\n2\n# IATOM NNEIGH NORB\n1 3 1\n2 1 1\n"
                                "1 0 1 0 0 0\n1\n1 1 2 0 0 0\n1.5\n1 2 2 -1 0 0\n0.5\n"
                                "2 0 2 0 0 0\n# MATRIX\n4\n";

TEST_CASE("each text format is told by its content, however untidy the file") {
    for (const auto& [name, clean] : {std::pair<std::string, std::string>("h", dftb_square),
                                      {"h.dat", dftb_sparse},
                                      {"h.CSR", "1 1 0.1E+001\n1 2 2\n2 1 2 0\n2 2 4\n"},
                                      {"h", "1 2\n2 4 # note\n"},
                                      {"h.mtx", "1.0, 2\n\"2\", 4,\n"},
                                      {"h.csv", "1; 2\n2; 4\n"},
                                      {"h.csv", "1,2\n,\n2,4\n,\n"},
                                      {"h", "F 2 1\n1 1\n1 0 2 0\n2 0\n4 0\n"}}) {
        for (const std::string& text :
             {clean, "\xef\xbb\xbf\n" + clean, utf16(clean, false, true),
              replaced(clean, "\n", "\r\n\r\n"), replaced(clean, " ", "\t")}) {
            CAPTURE(text);
            CHECK(read_named(name, text) == std::vector<double>{1, 2, 2, 4});
        }
    }
    CHECK(read_named("t", "1 2 3\n0.5 5 6\n") == std::vector<double>{1, 0.5, 2, 5, 3, 6});
}

TEST_CASE("three columns of numbers are never guessed at") {
    const std::string text = "1 1 5\n2 2 6\n";
    CHECK(read_named("a.csr", text) == std::vector<double>{5, 0, 0, 6});
    const LogRecorder log;
    CHECK(read_named("a.txt", text) == std::vector<double>{1, 2, 1, 2, 5, 6});
    check_contains(log.text, "by its extension");
    check_named("a.dat", text, "can be read in three ways");
    check_named("a.mtx", "2 2 2\n" + text, "lacks a banner");
}

TEST_CASE("each text format of complex numbers gives the same Hermitian matrix") {
    Scratch folder;
    for (const std::string text :
         {"%%MatrixMarket matrix coordinate complex hermitian\n2 2 2\n2 1 2 3\n2 2 4 0\n",
          "%%MatrixMarket matrix array complex hermitian\n2 2\n0 0\n2 3\n4 0\n",
          "F 2 1\n1\n0 0 2 -3\n2 3 4 0\n"}) {
        CHECK(read_matrix(shared_runtime(), folder.write("a", text)).to_complex_dense() ==
              std::vector<Complex>{0, {2, 3}, {2, -3}, 4});
    }
    CHECK(read_matrix(shared_runtime(), folder.write("a.csr", "1 1 \u22123 1e-16\n"))
              .to_complex_dense() == std::vector{Complex(-3, 1e-16)});
}

TEST_CASE("one of DFTB+'s k-points and spins is chosen, and never guessed") {
    Scratch folder;
    const std::string path =
        folder.write("a", "F 1 2\n1 1\n11 0\n2 1\n21 0\n1 2\n12 0\n2 2\n22 0\n");
    const auto part = [&](size_t k_point, size_t spin) {
        return read_matrix(shared_runtime(), path, {}, {}, {k_point, spin}).to_dense()[0];
    };
    CHECK(part(2, 1) == 21);
    CHECK(part(1, 2) == 12);
    check_contains(refusal([&] { part(0, 1); }), "a:1: the file holds 2 k-points; choose one");
    check_contains(refusal([&] { part(1, 0); }), "a:6: the file holds several spins");
    check_contains(refusal([&] { part(3, 1); }), "no number 3");
    check_contains(refusal([&] { part(1, 3); }), "no matrix for k-point 1 and spin 3");
}

TEST_CASE("the half of each spin's H that DFTB+ writes is doubled, or else refused") {
    const std::vector<double> written{1, 2, 2, 4};
    const std::vector<double> doubled{2, 4, 4, 8};
    for (const auto& form :
         {std::array<std::string, 2>{"sqr", dftb_square}, {"real", dftb_sparse}}) {
        Scratch folder;
        const auto read = [&](const std::string& path, size_t spin) {
            return read_matrix(shared_runtime(), path, {}, {}, {0, spin}).to_dense();
        };
        const std::string first = folder.write("ham" + form[0] + "1.dat", form[1]);
        CHECK(read(first, 0) == written);
        check_contains(refusal([&] { read(first, 1); }), "2.dat is not beside this file");

        const std::string second = folder.write("ham" + form[0] + "2.dat", form[1]);
        for (const auto& h : {read(first, 0), read(first, 1), read(second, 0), read(second, 2)}) {
            CHECK(h == doubled);
        }
        CHECK(read(folder.write("over" + form[0] + ".dat", form[1]), 2) == written);
        check_contains(refusal([&] { read(first, 2); }), "spin");
        check_contains(refusal([&] { read(second, 1); }), "spin");

        // It may be left from an earlier run with spin.
        std::filesystem::last_write_time(second, std::filesystem::last_write_time(first) -
                                                     std::chrono::hours(1));
        check_contains(refusal([&] { read(first, 0); }), "2.dat is older than this file");
        CHECK(read(first, 1) == doubled);
    }
}

TEST_CASE("CP2K's indices are told apart where they run together") {
    Scratch folder;
    io::InputFile file(folder.write("a.csr", "       710000000  0.10000000000000E+001\n"
                                             "1000000112345678 -0.20000000000000E+001\n"
                                             "10000002       3  0.30000000000000E+001\n"));
    io::LineReader lines(file);
    matrix::Ranks alone;
    formats::Collector collector(alone);
    // So few entries do not back so many rows.
    check_contains(refusal([&] { read_cp2k_text(lines, collector); }), "12345678 x 12345678");
    std::vector<double> found;
    for (const auto& [row, col, value] : std::move(collector).finish("a.csr").list) {
        found.insert(found.end(), {to_double(row + 1), to_double(col + 1), value});
    }
    CHECK(found == std::vector<double>{7, 1e7, 1, 10000001, 12345678, -2, 10000002, 3, 3});
    check_named("a.csr", "       1********  0.1E+001\n", "a.csr:1: CP2K had no room");
}

TEST_CASE("the text files of ABACUS and Wannier90 are refused with a pointer to sisl") {
    const std::string cells = "Matrix Dimension of S(R): 3\nMatrix number of S(R): 1\n"
                              "0 0 0 5\n1 .5 1 .5 1\n0 2 1 0 2\n0 2 3 5\n";
    for (const auto& [name, text] :
         {std::pair<std::string, std::string>("SR.csr", cells),
          {"s.txt", "STEP: 0\n" + cells},
          {"hrs1_nao.csr",
           " --- Ionic Step 1 ---\n 1 # spin index\n 9 # number of localized basis\n"},
          {"w_hr.dat", " written on 1Jan2020\n 1\n 1\n 1\n 0 0 0 1 1 0.5 0.0\n"},
          {"h", "3 1 2 3\n 4 5\n 6\n"},
          {"h", "2 (1,0) (2,0)\n (4,0)\n"},
          {"hk_nao.txt", "# gamma only 1\nRow 1\n1 2\nRow 2\n3\n"}}) {
        check_named(name, text, "sisl");
    }
    CHECK(read_named("data-0-H", "1 2\n2 4\n").size() == 4);
}

TEST_CASE("faults in text name their line") {
    check_named("a.csv", "#N/A,2\n3,4\n", "a.csv:1: the value '#N/A' is not a number");
    check_named("a.csv", "1,2\n#DIV/0!,4\n", "a.csv:2: the value '#DIV/0!' is not a number");
    check_named("a", "1 2\n3\n", "a:2: this row of the table has 1 number");
    check_named("a", "1,5 2,5\n", "a:1: the value '5 2'");
    check_named("a", "1,,2\n", "is empty (column 2)");
    check_named("a", "x y\nz\n", "a:1: there are no rows of numbers. The formats");
    check_named("a.csr", "1 1 1\n0 1 1\n", "a.csr:2: the row '0'");
    check_named("a.csr", "2000000000 1 1\n", "past the limit");
    check_named("a", replaced(dftb_square, "T 2 1", "T 2 4"), "a:2: the file holds 4 k-points");
    check_named("a", dftb_square + "1\n", "a:8: the file goes on");
    check_named("a", "T 2000000000 1\n1\n1 2\n", "cut short");
    for (const std::string& whole : {dftb_square, dftb_sparse}) {
        for (size_t length = 0; length + 2 < whole.size(); ++length) {
            CHECK(refusal([&] { read_named("a", whole.substr(0, length)); }) != "accepted");
        }
    }
}

} // namespace
} // namespace peano::test
