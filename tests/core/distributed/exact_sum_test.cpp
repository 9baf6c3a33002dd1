#include "core/distributed/ranks.hpp"
#include "support/support.hpp"

#include <cmath>

namespace peano::test {
namespace {

double exact_sum(const std::vector<double>& terms) {
    return distributed::Ranks().sum(terms);
}

TEST_CASE("an exact sum does not depend on the order, and loses nothing to cancellation") {
    Random random(1);
    for (size_t trial = 0; trial < 200; ++trial) {
        const auto anywhere = [&] {
            return std::ldexp(random.number(), static_cast<int>(random.between(0, 2090)) - 1070);
        };
        std::vector terms{anywhere()};
        for (size_t pair = 0; pair < 20; ++pair) {
            terms.push_back(anywhere());
            terms.push_back(-terms.back());
        }
        std::vector<double> shuffled;
        for (const size_t at : random.permutation(terms.size())) {
            shuffled.push_back(terms[at]);
        }
        CHECK(exact_sum(shuffled) == terms.front());
    }
}

TEST_CASE("sums and norms at the ends of the range") {
    CHECK(exact_sum({}) == 0);
    CHECK(exact_sum({0x1p-1074, 0x1p-1074}) == 0x1p-1073);
    CHECK(exact_sum({1e308, 1e308}) == HUGE_VAL);
    CHECK(exact_sum({1, -HUGE_VAL}) == -HUGE_VAL);
    CHECK(std::isnan(exact_sum({HUGE_VAL, -HUGE_VAL})));
    CHECK(std::isnan(exact_sum({1, std::nan("")})));
    distributed::Ranks alone;
    CHECK(alone.norm(std::array{0x3p600, -0x4p600}) == 0x5p600);
    CHECK(alone.norm(std::array{0x3p-600, 0x4p-600}) == 0x5p-600);
}

} // namespace
} // namespace peano::test
