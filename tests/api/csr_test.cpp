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

} // namespace
} // namespace peano::test
