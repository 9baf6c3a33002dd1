// The solvers on crystals, from the folder that PEANO_DATA_DIR names.
#include "support/dense.hpp"
#include "support/oracle.hpp"

namespace peano::test {
namespace {

TEST_SUITE("solids" * doctest::skip(std::getenv("PEANO_DATA_DIR") == nullptr)) {

    TEST_CASE("a crystal's D is within the tolerance, and takes one pass of SP2") {
        for (const auto& [name, occupied] :
             {std::pair<std::string, size_t>("diamond512_xtb", 1024), {"silicon216_szv", 432}}) {
            const std::string system = name;
            CAPTURE(system);
            const Matrix h = data_matrix("solids", name + "_H");
            const Matrix s = data_matrix("solids", name + "_S");
            const ExactDensity exact = exact_density(h, &s, occupied);
            for (const double tolerance : {1e-3, 1e-4}) {
                const DensityResult result = density(shared_runtime(), h, s, to_double(occupied),
                                                     {tolerance, DensityMethod::sp2});
                CHECK(largest_difference(result.d, exact.d) <= tolerance);
                CHECK(std::ranges::count(result.history, "purify", &Progress::stage) ==
                      result.iterations);
                CHECK(std::abs(result.band_energy - exact.band_energy) <
                      200 * tolerance * tolerance * to_double(h.rows()));
            }
        }
    }
}

} // namespace
} // namespace peano::test
