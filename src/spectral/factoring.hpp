// What the methods that work with sparse factors have in common.
#pragma once

#include "linalg/resolvent.hpp"

namespace peano::spectral {

/// The resolvent of a set. Its pattern is analysed only once that may well pay.
class Factoring {
public:
    /// For work that costs so many `factors` and holds so many selected `inverses`. The set and the
    /// `known` analysis must outlive this.
    Factoring(std::span<const linalg::Member> set, linalg::PatternAnalysis& known, double factors,
              size_t inverses)
        : set_(set), known_(&known), factors_(factors), inverses_(inverses) {}

    /// As a candidate's cost.
    double ns(double limit_ns) {
        if (!resolvent_) {
            size_t rows = 0;
            for (const linalg::Member& member : set_) {
                rows += member.size();
            }
            if (machine::sparse_row_ns * to_double(rows) > limit_ns) {
                return HUGE_VAL;
            }
            if (!least_ns_) {
                least_ns_ = linalg::Resolvent::least_ns(set_, factors_);
            }
            if (*least_ns_ > limit_ns) {
                return HUGE_VAL;
            }
            resolvent_ = std::make_unique<linalg::Resolvent>(set_, *known_);
            lack_ = resolvent_->obstacle(inverses_, digits_);
        }
        return lack_ ? HUGE_VAL : factors_ * resolvent_->factor_ns(digits_);
    }

    [[nodiscard]] std::optional<Failure> obstacle() const {
        return lack_ ? std::optional(Failure{Outcome::out_of_memory, *lack_}) : std::nullopt;
    }

    /// For the runs after the one that has taken its resolvent.
    void widen() { digits_ = linalg::Digits::wide; }
    [[nodiscard]] linalg::Digits digits() const { return digits_; }

    /// It serves for one run.
    std::unique_ptr<linalg::Resolvent> take() {
        ns(HUGE_VAL);
        return std::move(resolvent_);
    }

    /// Likewise, loaded, and with an overlap that is known to be positive definite.
    Expected<std::unique_ptr<linalg::Resolvent>> take_loaded() {
        std::unique_ptr<linalg::Resolvent> resolvent = take();
        PEANO_TRY(resolvent->load());
        if (!resolvent->is_orthogonal()) {
            PEANO_TRY(resolvent->factor_overlap());
        }
        return resolvent;
    }

private:
    std::span<const linalg::Member> set_;
    linalg::PatternAnalysis* known_;
    double factors_;
    size_t inverses_;
    linalg::Digits digits_ = linalg::Digits::plain;
    std::optional<double> least_ns_;
    std::unique_ptr<linalg::Resolvent> resolvent_;
    std::optional<std::string> lack_; // of memory
};

} // namespace peano::spectral
