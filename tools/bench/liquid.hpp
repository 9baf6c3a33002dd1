#pragma once

#include "core/base/format.hpp"
#include "harness.hpp"
#include "peano/peano.hpp"

#include <cmath>

namespace peano::bench {

/// A box of water from $PEANO_DATA_DIR/liquids. The files list all oxygens before the hydrogens.
struct Liquid {
    Liquid(const Runtime& runtime, const std::string& title, size_t molecules)
        : name(title), occupied(4 * molecules), h(read_matrix(runtime, stem(title) + "_H.mtx.gz")),
          s(read_matrix(runtime, stem(title) + "_S.mtx.gz")) {}

    static std::string stem(const std::string& title, const std::string& kind = "liquids") {
        const char* const folder = std::getenv("PEANO_DATA_DIR");
        if (folder == nullptr) {
            throw Error("set PEANO_DATA_DIR to the folder that holds liquids/");
        }
        return fmt::format("{}/{}/{}", folder, kind, title);
    }

    [[nodiscard]] Density solve(const Runtime& runtime, const SolverOptions& options) const {
        return purify(runtime, h, s, occupied, options);
    }

    std::string name;
    size_t occupied;
    Matrix h, s;
};

/// Against a dense, symmetric matrix of which only the lower triangle is read.
inline double largest_error(const std::vector<double>& values, const std::vector<double>& exact,
                            size_t n) {
    double largest = 0;
    for (size_t col = 0; col < n; ++col) {
        for (size_t at = col * (n + 1); at < (col + 1) * n; ++at) {
            largest = std::max(largest, std::abs(values[at] - exact[at]));
        }
    }
    return largest;
}

inline double largest_error(const Matrix& a, const std::vector<double>& exact) {
    return largest_error(a.to_dense(), exact, a.rows());
}

struct Race {
    Estimate lead;
    std::string detail;
};

/// Times our `solve` against the same iteration on DBCSR, on as many ranks as were started. Each
/// has the whole `liquid`, to find the filter that gives an equal error.
Race liquid_against_dbcsr(const Runtime& runtime, const Liquid& liquid, double tolerance,
                          const std::function<void()>& solve);

} // namespace peano::bench
