#include "study/measure/pacer.hpp"

#include "core/base/tuning.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace peano::experiment {
namespace {

/// If the budget is too short for the whole protocol, this share of it is kept for extra rounds.
constexpr double extra_share = 0.2;

/// Only its trend with the block size matters: it is scaled by the first measurement.
double guess_seconds(const Case& what) {
    constexpr double flops_per_second = 4e10;
    const double calls = to_double(what.products()) * to_double(tuning::call_overhead_flops);
    return ((what.dense() ? what.full_flops() : what.flops()) + calls) / flops_per_second /
           to_double(what.variant.threads);
}

} // namespace

Pacer::Pacer(const Config& config, const Schedule& schedule)
    : config_(&config), schedule_(&schedule) {
    for (const PlannedCase& planned : schedule.cases) {
        State& state = states_.emplace_back();
        state.whole_seconds = guess_seconds(planned.what);
        if (planned.timed_as + 1 != states_.size()) {
            state.protocol = Protocol{}; // It has the timings of another, and takes no time.
        }
    }
    for (const Batch& batch : schedule.batches) {
        visits_.push_back({to_double(batch.footprint()), schedule.passes});
    }
}

void Pacer::measured(size_t index, double whole_seconds) {
    const Case& what = schedule_->cases[index].what;
    if (!std::exchange(states_[index].measured, true)) {
        for (size_t other = 0; other < states_.size(); ++other) {
            const Case& like = schedule_->cases[other].what;
            if (!states_[other].measured && like.locality == what.locality &&
                like.variant == what.variant) {
                states_[other].whole_seconds =
                    whole_seconds * guess_seconds(like) / guess_seconds(what);
            }
        }
    }
    State& state = states_[index];
    state.whole_seconds = std::max(whole_seconds, 1e-9);
    // A cold or disturbed warm-up gives slices far shorter than were meant.
    if (state.protocol &&
        4 * state.protocol->fraction * state.whole_seconds < state.slice_seconds) {
        state.protocol->fraction = std::min(1.0, state.slice_seconds / state.whole_seconds);
    }
}

Demand Pacer::demand(size_t index) const {
    const Case& what = schedule_->cases[index].what;
    const double whole = states_[index].whole_seconds;
    if (what.dense()) {
        // Every block size is compared with it, and it cannot be cut finer than a panel.
        return {whole, config_->repeats,
                whole * to_double(tuning::dense_panel) / to_double(what.products()), 4};
    }
    // More threads need longer before their start and finish stop mattering.
    return {whole, config_->repeats, 0.02 * std::sqrt(to_double(what.variant.threads))};
}

double Pacer::cost(size_t index, const Protocol& protocol) const {
    const State& state = states_[index];
    return to_double(protocol.repeats - std::min(protocol.repeats, state.repeats_done)) *
           protocol.fraction * state.whole_seconds;
}

double Pacer::overhead_of(const Visits& visits) const {
    return visits.overhead_seconds.value_or(visits.bytes * overhead_seconds_ / overhead_bytes_);
}

double Pacer::overhead_ahead() const {
    double seconds = 0;
    for (const Visits& visits : visits_) {
        seconds += to_double(visits.left) * overhead_of(visits);
    }
    return seconds;
}

// The margin is for guesses that turn out wrong, and for the last check and the report.
double Pacer::seconds_free() const {
    return 0.95 * config_->time_budget - clock_.seconds();
}

double Pacer::share() const {
    if (config_->time_budget == 0) {
        return std::numeric_limits<double>::infinity();
    }
    double seconds = seconds_free() - overhead_ahead();
    seconds /= config_->cache_model ? 1 + model_share : 1;
    std::vector<Demand> open;
    for (size_t index = 0; index < states_.size(); ++index) {
        if (const auto& protocol = states_[index].protocol) {
            seconds -= cost(index, *protocol);
        } else {
            open.push_back(demand(index));
        }
    }
    const double share = fair_share(open, seconds);
    // Passes that are spread out can be corrected by extra rounds. A lone one needs all its time.
    return std::isinf(share) || schedule_->passes == 1
               ? share
               : fair_share(open, seconds - extra_share * config_->time_budget);
}

void Pacer::settle(std::span<const size_t> cases) {
    // The last few cases would otherwise pay alone for all that was misjudged before them.
    const double seconds = std::max(share(), latest_share_ / 2);
    for (const size_t index : cases) {
        if (State& state = states_[index]; !state.protocol) {
            const Protocol protocol = state.protocol.emplace(fit(demand(index), seconds));
            state.slice_seconds =
                protocol.fraction < 1 ? protocol.fraction * state.whole_seconds : 0;
            latest_share_ = std::isinf(seconds) ? 0 : seconds;
        }
    }
}

void Pacer::batch_done(size_t batch, double overhead_seconds) {
    // Recent batches count most, because larger blocks are quicker to set up. A small one, whose
    // time is mostly that of saving the results, says little about the large ones.
    constexpr double typical_bytes = 4e8;
    const double memory = std::pow(0.7, visits_[batch].bytes / typical_bytes);
    overhead_seconds_ = memory * overhead_seconds_ + overhead_seconds;
    overhead_bytes_ = memory * overhead_bytes_ + visits_[batch].bytes;
    visits_[batch].overhead_seconds = overhead_seconds;
}

bool Pacer::was_cut(size_t index) const {
    const std::optional<Protocol>& protocol = states_[index].protocol;
    return protocol && protocol->repeats != 0 &&
           (protocol->fraction < 1 || protocol->repeats < config_->repeats);
}

size_t Pacer::rounds_affordable(size_t batch, std::span<const size_t> cases) const {
    double round_seconds = 1e-6;
    for (const size_t index : cases) {
        round_seconds += protocol(index).fraction * states_[index].whole_seconds;
    }
    const double seconds = seconds_free() - overhead_of(visits_[batch]);
    return static_cast<size_t>(std::max(0.0, seconds / round_seconds));
}

double Pacer::seconds_left() const {
    const double open_share = share();
    double seconds = 0;
    for (size_t index = 0; index < states_.size(); ++index) {
        if (was_cut(index) && schedule_->passes > 1) {
            return std::max(0.0, seconds_free()); // Extra rounds may take all that is left.
        }
        seconds += cost(index, states_[index].protocol.value_or(fit(demand(index), open_share)));
    }
    const bool modelled = config_->cache_model && config_->time_budget != 0;
    return seconds * (modelled ? 1 + model_share : 1) + overhead_ahead();
}

bool Pacer::out_of_time() const {
    return config_->time_budget != 0 && clock_.seconds() > config_->time_budget;
}

} // namespace peano::experiment
