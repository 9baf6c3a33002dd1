// The pattern of a matrix is what it was given, zeros included.
#include "api/access.hpp"
#include "core/io/bytes.hpp"
#include "peano/peano.hpp"
#include "support/dense.hpp"

namespace peano::test {
namespace {

/// The rows one after another, with x for a nonzero, 0 for a stored zero and a point for the rest.
std::string drawn(const Matrix& a) {
    std::string text(a.rows() * (a.cols() + 1), ' ');
    for (size_t row = 0; row < a.rows(); ++row) {
        text.replace(row * (a.cols() + 1), a.cols(), a.cols(), '.');
    }
    for (const auto& [row, col, value] : a.to_triplets()) {
        text[row * (a.cols() + 1) + col] = 'x';
    }
    for (const auto [row, col] : api::zeros_of(a)) {
        char& sign = text[row * (a.cols() + 1) + col];
        sign = sign == '.' ? '0' : '!';
    }
    return text.substr(0, text.size() - 1);
}

Matrix of_triplets(const std::vector<Triplet>& triplets, const BlockSizes& blocks = {2, 1}) {
    return Matrix::from_triplets(shared_runtime(), blocks, blocks, triplets);
}

TEST_CASE("zeros that are given or that cancel are stored, and padding is not") {
    const Runtime& runtime = shared_runtime();
    const std::vector<std::int32_t> starts{0, 2, 5, 7};
    const std::vector<std::int32_t> cols{2, 0, 0, 0, 1, 2, 2};
    const std::vector<double> values{0, 1, 3, -3, 2, -0.0, 4};
    const CsrView view{3, 3, 7, CsrIndices<std::int32_t>{starts.data(), cols.data()},
                       values.data()};
    const Csr csr{{starts.begin(), starts.end()}, {cols.begin(), cols.end()}, values};
    for (const BlockSizes& blocks : {BlockSizes{1, 1, 1}, {2, 0, 1}, {3}}) {
        for (const Matrix& a :
             {from_csr(runtime, blocks, blocks, view),
              Matrix::from_csr(runtime, blocks, blocks, csr),
              of_triplets({{2, 2, 4}, {1, 0, 3}, {0, 2, 0}, {1, 1, 2}, {0, 0, 1}, {1, 0, -3}},
                          blocks)}) {
            CHECK(drawn(a) == "x.0 0x. ..x");
            CHECK(a.to_csr().values == std::vector<double>{1, 2, 4});
            CHECK(drawn(Matrix::from_dense(runtime, blocks, blocks, a.to_dense())) ==
                  "x.. .x. ..x");
        }
    }
    CHECK(of_triplets({{0, 2, 0}}).stored_blocks() == 0);
    CHECK(drawn(Matrix::from_blocks(runtime, {2, 1}, {2, 1},
                                    {{0, 0, {1, 0, 5, 2}}, {1, 0, {0, 0}}})) == "xx. 0x. 00.");
}

TEST_CASE("sums, scaling and reordering keep the pattern") {
    const Runtime& runtime = shared_runtime();
    const Matrix a = of_triplets({{0, 0, 1}, {0, 1, 1e-300}, {0, 2, 0}, {1, 0, 0}, {2, 2, 4}});
    const Matrix b = of_triplets({{0, 0, 1}, {1, 0, 2}, {2, 1, 0}});
    CHECK(drawn(add(runtime, 1, a, -1, b)) == "0x0 x.. .0x");
    CHECK(drawn(add(runtime, 0, a, 1, b)) == "x00 x.. .00");
    CHECK(drawn(scale(runtime, -2, a)) == "xx0 0.. ..x");
    CHECK(drawn(scale(runtime, 1e-100, a)) == "x00 0.. ..x");
    CHECK(drawn(shift_diagonal(runtime, a, -4)) == "xx0 0x. ..0");
    CHECK(drawn(transpose(runtime, a)) == "x0. x.. 0.x");
    CHECK(drawn(permute(runtime, a, {2, 0, 1}, {1, 2})) == "x.. 0xx .0.");
    Matrix c = a;
    multiply(runtime, b, b, c, {.beta = 1});
    CHECK(drawn(c) == "xx0 x.. ..x");
    multiply(runtime, a, a, c);
    CHECK(drawn(c) == "xx. ... ..x");
    c = a;
    truncate(runtime, c, 2);
    CHECK(drawn(c) == "... ... ..x");
}

TEST_CASE("every sparse format keeps its zeros, and no dense one does") {
    Scratch folder;
    const auto pattern_of = [&](const std::string& name, const std::string& bytes) {
        return drawn(read_matrix(shared_runtime(), folder.write(name, bytes)));
    };
    const std::string start = "%%MatrixMarket matrix ";
    CHECK(pattern_of("a", start + "coordinate real general\n2 2 3\n1 2 0\n2 2 1\n2 2 -1\n") ==
          ".0 .0");
    CHECK(pattern_of("a", start + "coordinate real symmetric\n2 2 2\n2 1 0\n2 2 1\n") == ".0 0x");
    CHECK(pattern_of("a", start + "coordinate real skew-symmetric\n2 2 1\n1 1 0\n") == "0. ..");
    CHECK(pattern_of("a.csr", "1 2 0.0E+000\n2 2 1\n") == ".0 .x");
    CHECK(pattern_of("a", "# NATOM\n1\n1 1 2\n1 0 1 0 0 0\n1 0\n0 2\n") == "x0 0x");
    std::string bytes;
    io::append_bytes(bytes, 16, 1, 2, 0.0, 16, 16, 2, 2, 1.0, 16);
    CHECK(pattern_of("a", bytes) == ".0 .x");
    bytes.clear();
    io::append_bytes(bytes, 170915, 1, 0, 2, 2, 2, std::array<int, 10>{}, 1, 1, 1, 2, 0.0, 1.0);
    CHECK(pattern_of("a", bytes) == ".0 .x");
    for (const std::string& text : {start + "array real general\n2 2\n0\n0\n0\n1\n",
                                    std::string("0 0\n0 1\n"),
                                    {"T 2 1\n1\n0 0\n0 1\n"}}) {
        CHECK(pattern_of("a", text) == ".. .x");
    }
    for (const std::string name : {"a.mtx", "a.mtx.gz", "a.npz", "a.npy"}) {
        write_matrix(folder / name, of_triplets({{0, 0, 0}, {0, 1, 1}, {0, 2, 0}, {2, 1, 0}}));
        CHECK(drawn(read_matrix(shared_runtime(), folder / name)) ==
              (name == "a.npy" ? ".x. ... ..." : "0x0 ... .0."));
    }
}

TEST_CASE("D and W have exactly the pattern that H and S store") {
    const Runtime& runtime = shared_runtime();
    const DensityOptions how{.tolerance = 1e-9, .energy_weighted = true, .input_pattern = true};
    // A chain of three sites, whose lowest level is -sqrt(2) with the vector (1, sqrt(2), 1) / 2,
    // and a fourth site that is empty and alone.
    const std::vector<Triplet> lower{{1, 0, -1}, {2, 1, -1}, {3, 3, 5}};
    const auto chain = [&](std::vector<Triplet> more, bool mirrored) {
        more.insert(more.end(), lower.begin(), lower.end());
        if (mirrored) {
            more.insert(more.end(), {{0, 1, -1}, {1, 2, -1}});
        }
        return of_triplets(more, {4});
    };
    const auto shape_of = [](const Matrix& a) { return replaced(drawn(a), "0", "x"); };
    CHECK(shape_of(density(runtime, chain({}, true), 1, how).d) == "xx.. xxx. .xx. ...x");
    for (const Matrix& h : {chain({{0, 2, 0}, {2, 0, 0}}, true), chain({{2, 0, 0}}, false),
                            chain({{0, 2, 1e-12}, {2, 0, -1e-12}}, true)}) {
        const DensityResult result = density(runtime, h, 1, how);
        CHECK(shape_of(result.d) == "xxx. xxx. xxx. ...x");
        CHECK(shape_of(result.w) == shape_of(result.d));
        CHECK(result.d.to_dense()[2] == doctest::Approx(0.25));
        CHECK(result.w.to_dense()[8] == doctest::Approx(-std::sqrt(2.0) / 4));
    }
    const Matrix s = of_triplets({{0, 0, 1}, {1, 1, 1}, {2, 2, 1}, {3, 3, 1}, {0, 3, 0}}, {1, 3});
    CHECK(shape_of(density(runtime, chain({}, true), s, 1, how).d) == "xx.x xxx. .xx. x..x");
    CHECK(density(runtime, Matrix(), 0, how).d.rows() == 0);
}

} // namespace
} // namespace peano::test
