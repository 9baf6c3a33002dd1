// The last row of every table of methods.
#pragma once

#include "core/base/long_work.hpp"
#include "linalg/eigensystem.hpp"
#include "solve/costs.hpp"
#include "solve/driver.hpp"

namespace peano::spectral {

template <class Value>
struct ValueOf {
    using Type = Value;
};

template <class Value>
struct ValueOf<Expected<Value>> : ValueOf<Value> {};

/// The method that diagonalises the `set` in `work`, which takes `ns` in all and may fail.
template <class Work>
auto diagonalising(std::span<const linalg::Member> set, double ns, Work work) {
    const auto obstacle = [set]() -> std::optional<Failure> {
        const std::optional<std::string> lack = obstacle_to_diagonalising(set);
        return lack ? std::optional(Failure{Outcome::out_of_memory, *lack}) : std::nullopt;
    };
    const auto run = [=](const solve::Budget&) {
        const size_t cores = set[0].h->context().cores();
        announce_if_long(set.size() == 1 ? fmt::format("diagonalising {} rows", set[0].size())
                                         : fmt::format("diagonalising {} matrices", set.size()),
                         ns, cores);
        progress::begin("diagonalize");
        progress::expect(0, ns / to_double(cores));
        return work();
    };
    using Result = typename ValueOf<std::invoke_result_t<Work>>::Type;
    solve::Method<Result> method({.name = "diagonalize",
                                  .title = "diagonalising",
                                  .obstacle = obstacle,
                                  .cost_ns = [ns](double) { return ns; },
                                  .merit = "the matrices are small or dense"},
                                 nullptr);
    method.run = run;
    return method;
}

} // namespace peano::spectral
