// Work that a problem may defeat returns an Expected: its value, or the Failure that kept it from
// one. A failure is no fault, since another method may serve. Exceptions are for bad input,
// cancelling and faults.
#pragma once

#include "peano/results.hpp"

#include <cmath>
#include <variant>

namespace peano {

/// What a step may truncate depends on figures that are known only afterwards. So a run assumes
/// them, and if it was too hopeful, it fails with better ones for the next run. The defaults suit
/// an insulator in a minimal basis.
struct Assumptions {
    double error_share = 1;          ///< Of the tolerance: what truncation may aim at.
    std::optional<double> gap = {};  ///< In typical levels.
    double overlap_eigenvalue = 0.1; ///< The least, once each molecule has been made orthogonal.
    double root_eigenvalue = 1;      ///< The least of a matrix whose inverse root is taken.
};

struct Failure {
    Outcome outcome;
    std::string cause;        ///< Completes "because".
    std::string details = {}; ///< For a refusal, if there is more to say.
    /// Of a result that failed its check: its error over the tolerance.
    double excess = 0;
    /// If the input is probably at fault: no method that takes longer is worth a try.
    double patience_ns = HUGE_VAL;
    std::optional<Assumptions> retry = {}; ///< With which the same method may succeed.
};

template <class Value>
class [[nodiscard]] Expected {
public:
    Expected(Value value) : state_(std::move(value)) {}
    Expected(Failure failure) : state_(std::move(failure)) {}

    explicit operator bool() const { return state_.index() == 0; }
    Value& operator*() { return std::get<Value>(state_); }
    Value* operator->() { return &**this; }
    Value take() { return std::move(**this); }

    Failure& failure() { return std::get<Failure>(state_); }
    [[nodiscard]] bool has(Outcome outcome) const {
        return !*this && std::get<Failure>(state_).outcome == outcome;
    }

private:
    std::variant<Value, Failure> state_;
};

struct Done {};

/// Of work that has no value.
using Status = Expected<Done>;

} // namespace peano

/// The value of an Expected. If it has none, the enclosing function returns its failure.
#define PEANO_TRY(...)                                                                             \
    __extension__({                                                                                \
        auto tried = (__VA_ARGS__);                                                                \
        if (!tried) {                                                                              \
            return std::move(tried.failure());                                                     \
        }                                                                                          \
        tried.take();                                                                              \
    })
