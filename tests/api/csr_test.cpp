#include "peano/binding.hpp"
#include "peano/peano.hpp"
#include "support/dense.hpp"
#include "support/support.hpp"

namespace peano::test {
namespace {

TEST_CASE_TEMPLATE("a view of compressed rows goes in and out in any blocks", Integer, std::int32_t,
                   std::int64_t) {
    const Runtime& runtime = shared_runtime();
    std::vector<Integer> starts{0, 3, 3, 6};
    std::vector<Integer> cols{3, 0, 3, 1, 2, 2};
    const std::vector<double> values{1, 2, 4, 7, 1, -1};
    const CsrView view{3, 4, 6, CsrIndices<Integer>{starts.data(), cols.data()}, values.data()};
    for (const size_t size : {1U, 2U, 4U}) {
        const Matrix a = from_csr(runtime, uniform_blocks(3, size), uniform_blocks(4, size), view);
        std::vector<Integer> new_starts(4);
        std::vector<Integer> new_cols(a.stored_elements());
        std::vector<double> new_values(a.stored_elements());
        new_cols.resize(to_csr(runtime, a, new_starts.data(), new_cols.data(), new_values.data()));
        new_values.resize(new_cols.size());
        CHECK(new_starts == std::vector<Integer>{0, 2, 2, 3});
        CHECK(new_cols == std::vector<Integer>{0, 3, 1});
        CHECK(new_values == std::vector<double>{2, 5, 7});
    }
    check_contains(refusal([&] { from_csr(runtime, {3}, {5}, view); }), "sum to 3 x 5");
    check_contains(refusal([&] { choose_blocks(runtime, view, view); }), "shapes do not match");
    cols[1] = -1;
    check_contains(refusal([&] { from_csr(runtime, {3}, {4}, view); }), "outside the matrix");
    starts[1] = 7;
    check_contains(refusal([&] { from_csr(runtime, {3}, {4}, view); }), "must rise");
}

TEST_CASE("stored zeros go in and out only if they are asked for") {
    const Runtime& runtime = shared_runtime();
    const std::vector<std::int32_t> starts{0, 2};
    const std::vector<std::int32_t> cols{0, 1};
    const std::vector<double> values{0, 3};
    const CsrView view{1, 2, 2, CsrIndices<std::int32_t>{starts.data(), cols.data()},
                       values.data()};
    const auto round_trip = [&](Zeros in, Zeros out) {
        const Matrix a = from_csr(runtime, {1}, {1, 1}, view, in);
        std::vector<std::int32_t> new_starts(2);
        std::vector<std::int32_t> new_cols(csr_room(a, out));
        std::vector<Complex> found(new_cols.size());
        found.resize(to_csr(runtime, a, new_starts.data(), new_cols.data(), found.data(), out));
        return found;
    };
    CHECK(round_trip(Zeros::stored, Zeros::stored) == std::vector<Complex>{0, 3});
    CHECK(round_trip(Zeros::stored, Zeros::left_out) == std::vector<Complex>{3});
    CHECK(round_trip(Zeros::left_out, Zeros::stored) == std::vector<Complex>{3});
}

TEST_CASE("a small array becomes a matrix that multiplies vectors, and comes back") {
    const Runtime& runtime = shared_runtime();
    std::vector<double> values{1, 2, 3, 4, 5, 6};
    const std::vector<Matrix> made = from_small_arrays(runtime, {{values.data(), 2, 3}});
    const std::vector<double> x{1, 0, -2};
    std::vector<double> y(2);
    vector_multiplier(runtime, made[0])(x.data(), y.data(), 1);
    CHECK(y == std::vector<double>{-5, -8});
    std::vector<double> back(6);
    to_small_arrays(runtime, made, {{back.data(), 2, 3}});
    CHECK(back == values);
    check_contains(refusal([&] {
                       to_small_arrays(runtime, made, {{back.data(), 3, 2}});
                   }),
                   "its shape");
}

} // namespace
} // namespace peano::test
