#pragma once

#include "study/measure/results.hpp"
#include "support/support.hpp"

namespace peano::test {

/// The rates at one block size. A case with rate 0 is left out.
struct Rates {
    size_t block_size;
    double perfect, peano, temporal, none;
};

/// `noise` is half the width of each interval, as a fraction.
inline experiment::Results made_up(const std::vector<Rates>& rows, double dense,
                                   double noise = 0.01,
                                   const experiment::Variant& variant = {3000}) {
    using experiment::Locality;
    experiment::Results results;
    const auto add = [&](Locality locality, size_t b, double rate) {
        experiment::Result result;
        result.what = {locality, b, variant.requested_size, b == 0 ? variant.of_dense() : variant};
        result.gflops = {rate, rate * (1 - noise), rate * (1 + noise)};
        result.core_share = 1;
        result.repeats = 30;
        result.products_timed = result.products_total = result.what.products();
        result.verified = true;
        result.cpus = variant.threads == 1 ? std::vector<size_t>{1} : std::vector<size_t>{0, 1};
        result.route = "made up";
        if (rate != 0) {
            result.cpu_seconds = result.wall_seconds = 1e-9 * result.what.flops() / rate;
            results.cases.push_back(result);
        }
    };
    for (const auto& [b, perfect, peano, temporal, none] : rows) {
        add(Locality::perfect, b, perfect);
        add(Locality::peano, b, peano);
        add(Locality::temporal, b, temporal);
        add(Locality::none, b, none);
    }
    add(Locality::dense, 0, dense);
    add_speedups(results.cases);
    return results;
}

} // namespace peano::test
