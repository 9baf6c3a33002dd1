#include "sparse/formats/npy.hpp"
#include "support/dense.hpp"

#include <thread>

#include <sys/stat.h>

namespace peano::test {
namespace {

Matrix matrix_in(const std::string& bytes) {
    Scratch folder;
    return read_matrix(shared_runtime(), folder.write("a", bytes));
}

std::vector<double> read_bytes(const std::string& bytes) {
    return matrix_in(bytes).to_dense();
}

template <class... Numbers>
std::string packed(Numbers... numbers) {
    std::string bytes;
    io::append_bytes(bytes, numbers...);
    return bytes;
}

/// Of the matrix [1 2; 0 4].
template <class Integer>
std::string elsi_file() {
    std::string bytes;
    for (const int number : {170915, -910910, 0, 2, 2, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2}) {
        bytes += packed(Integer{number});
    }
    return bytes + packed(1, 1, 2, 1.0, 2.0, 4.0);
}

TEST_CASE("CP2K's and ELSI's binary files are read, and refused if they are cut short") {
    const std::string cp2k = packed(16, 1, 1, 1.0, 16, 16, 1, 2, 2.0, 16, 16, 2, 2, 4.0, 16);
    for (const std::string& bytes : {cp2k, elsi_file<std::int32_t>(), elsi_file<std::int64_t>()}) {
        CHECK(read_bytes(bytes) == std::vector<double>{1, 0, 2, 4});
        for (size_t cut = 1; cut < 24; ++cut) {
            check_contains(refusal([&] { read_bytes(bytes.substr(0, bytes.size() - cut)); }),
                           "cut short");
        }
    }
    CHECK(read_bytes(packed(24, 1, 1, 3.0, 0.0, 24)) == std::vector<double>{3});
    check_contains(refusal([&] { read_bytes(packed(16, 0, 1, 3.0, 16)); }), "row 0, column 1");
    check_contains(refusal([&] { read_bytes(packed(16, 1, 1, HUGE_VAL, 16)); }), "not finite");
}

TEST_CASE("an ELSI file ends where its header says, whatever an older file left behind") {
    for (const std::string& bytes : {elsi_file<std::int32_t>(), elsi_file<std::int64_t>()}) {
        CHECK(read_bytes(bytes + packed(7.0, NAN)) == std::vector<double>{1, 0, 2, 4});
    }
}

TEST_CASE("binary files may be complex, and are real if all imaginary parts are 0") {
    const auto files_with = [](double part) {
        return std::array{packed(24, 1, 1, 3e-20, part, 24),
                          packed(170915, 1, 1, 1, 2, 1, std::array<int, 10>{}, 1, 1, 3e-20, part),
                          formats::npy_header("<c16", "(1, 1)") + packed(3e-20, part)};
    };
    for (const double part : {0.0, -4e-36, 2.0}) {
        for (const std::string& bytes : files_with(part)) {
            CHECK(matrix_in(bytes).to_complex_dense() == std::vector{Complex(3e-20, part)});
            CHECK(matrix_in(bytes).is_complex() == (part != 0));
        }
    }
    for (const std::string& bytes : files_with(NAN)) {
        check_contains(refusal([&] { read_bytes(bytes); }), "not finite");
    }
    CHECK(matrix_in(formats::npy_header("<c8", "(1, 2)") + packed(2.F, 0.F, 0.F, 0.5F))
              .to_complex_dense() == std::vector<Complex>{2, {0, 0.5}});
}

TEST_CASE("a complex matrix reads back bit for bit from each format that is written") {
    Random random(7);
    const Runtime& runtime = shared_runtime();
    const Matrix a = in_field(runtime, random_matrix(runtime, {3, 2, 4}, {2, 5}, 0.7, random), 6);
    const Scratch folder;
    for (const char* name : {"a.mtx", "a.mtx.gz", "a.npy", "a.npz"}) {
        write_matrix(folder / name, a);
        CHECK(same_bits(read_matrix(runtime, folder / name), a));
    }
}

TEST_CASE("the binary files of SIESTA and ABACUS are refused with a pointer to sisl") {
    for (const std::string& bytes :
         {packed(4, 1, 4, 4, 1, 4), packed(8, 2, 1, 8, 8, 2, 2, 8), packed(20, 2, 1, 1, 1, 1, 20),
          packed(16, 2, 2, 1, 4, 16, 4, 1, 4), "CDF\2" + packed(0),
          std::string("\x89HDF\r\n\x1a\n")}) {
        check_contains(refusal([&] { read_bytes(bytes); }), "sisl");
    }
    check_contains(refusal([&] { read_bytes(packed(2, 1.0, 2.0, 4.0)); }), "sisl");
}

// NumPy and SciPy wrote these files.
TEST_CASE("every layout of .npy and every sparse form of .npz gives the same matrix") {
    size_t files = 0;
    for (const char* folder : {"npy", "npz"}) {
        for (const std::filesystem::path& file : std::filesystem::directory_iterator(
                 source_file(std::string("tests/fuzz/inputs/") + folder))) {
            if (file.filename().string().starts_with("same-")) {
                INFO(file);
                const std::string bytes = read_file(file);
                CHECK(read_bytes(bytes) == std::vector<double>{1, 0, 0, -3, 2, 0, 0, 5});
                CHECK(refusal([&] { read_bytes(bytes.substr(0, bytes.size() - 5)); }) !=
                      "accepted");
                ++files;
            }
        }
    }
    CHECK(files >= 12);
}

TEST_CASE("a size that the file cannot hold is refused, and objects are never unpickled") {
    const auto refused = [](const char* type, const char* shape) {
        return refusal([&] { read_bytes(formats::npy_header(type, shape) + packed(1.0)); });
    };
    check_contains(refused("<f8", "(2000000, 2000000)"), "cut short");
    check_contains(refused("<f8", "(99999999999, 99999999999)"), "past all limits");
    check_contains(refused("<f8", "(0, 2000000000)"), "past the limit");
    check_contains(refused("<f8", "(1,)"), "two dimensions");
    check_contains(refused("|O", "(1, 1)"), "type '|O'");
}

TEST_CASE("an archive may have no entries, and may pass through a pipe") {
    const Scratch folder;
    for (const size_t n : {0U, 3U}) {
        const Matrix zero = Matrix::from_triplets(shared_runtime(), {n}, {n}, {});
        write_matrix(folder / "zero.npz", zero);
        CHECK(read_matrix(shared_runtime(), folder / "zero.npz").to_dense() == zero.to_dense());
    }
    Random random(5);
    const Matrix a =
        random_matrix(shared_runtime(), repeated({5}, 80), repeated({7}, 70), 0.9, random);
    const std::string pipe = folder / "pipe.npz";
    REQUIRE(mkfifo(pipe.c_str(), 0600) == 0);
    const std::jthread writer([&] { write_matrix(pipe, a); });
    CHECK(same_bits(read_matrix(shared_runtime(), pipe), a));
}

TEST_CASE(".npy and .npz read back bit for bit, and damage to an archive is noticed") {
    const Scratch folder;
    Random random(3);
    const Matrix a =
        random_matrix(shared_runtime(), repeated({5, 2}, 80), repeated({3}, 70), 0.6, random);
    for (const char* name : {"a.npy", "a.NPZ"}) {
        write_matrix(folder / name, a);
        CHECK(same_bits(read_matrix(shared_runtime(), folder / name), a));
    }
    std::string bytes = read_file(folder / "a.NPZ");
    bytes[bytes.size() / 2] ^= 1;
    check_contains(refusal([&] { read_bytes(bytes); }), "'data.npy' is damaged");
}

} // namespace
} // namespace peano::test
