#include "study/measure/schedule.hpp"

#include "core/base/lists.hpp"
#include "study/measure/budget.hpp"

namespace peano::experiment {
namespace {

/// For the program itself, BLIS's buffers and the threads' stacks.
constexpr size_t program_bytes = 36 * mib;

/// Every pass sets up all matrices again, which may take this share of the time budget.
constexpr size_t most_passes = 5;
constexpr double set_up_share = 0.4;

/// The fewest batches, by first fit, that hold `members` within `room` bytes each.
std::vector<Batch> pack(const std::vector<PlannedCase>& cases, const std::vector<size_t>& members,
                        size_t room) {
    std::vector<Batch> batches;
    for (const size_t member : members) {
        const WorkspaceLayout& layout = cases[member].layout;
        auto home = std::ranges::find_if(
            batches, [&](const Batch& batch) { return contains(batch.layouts, layout); });
        if (home == batches.end()) {
            home = std::ranges::find_if(batches, [&](const Batch& batch) {
                return batch.footprint() + layout.footprint() <= room;
            });
        }
        Batch& batch = home == batches.end() ? batches.emplace_back() : *home;
        batch.cases.push_back(member);
        add_once(batch.layouts, layout);
    }
    return batches;
}

/// The batches of cases that are compared with one another.
std::vector<Batch> batches_for(const std::vector<PlannedCase>& cases,
                               const std::vector<size_t>& members, size_t available) {
    const Case& first = cases[members.front()].what;
    size_t one_set = first.three_matrices_bytes();
    if (first.sparse() && !first.dense()) {
        one_set = std::ranges::max(
            distinct(members, [&](size_t index) { return cases[index].layout.footprint(); }));
    }
    // Good orders differ by little, so they must take turns repeat by repeat.
    const auto present =
        distinct(members, [&](size_t index) { return cases[index].what.locality; });
    const auto rivals =
        filtered(present, [](Locality locality) { return contains(rival_orders, locality); });
    return pack(cases, members, std::min(available, (2 + rivals.size()) * one_set + 64 * mib));
}

/// Each matrix's block sizes in turn. Dense has no room beside them, and goes in the middle.
void add_batches(Schedule& schedule, size_t available) {
    using Key = std::tuple<MatrixSource, size_t, size_t, size_t>;
    std::vector<Key> keys;
    std::vector<std::vector<size_t>> blocked;
    std::map<size_t, std::vector<size_t>> dense; // by size
    for (size_t index = 0; index < schedule.cases.size(); ++index) {
        const Case& what = schedule.cases[index].what;
        if (!what.dense()) {
            const size_t place = add_once(keys, {what.variant.matrix, what.variant.requested_size,
                                                 what.variant.neighbours, what.block_size});
            blocked.resize(keys.size());
            blocked[place].push_back(index);
        } else if (schedule.cases[index].timed_as == index) {
            dense[what.matrix_size].push_back(index);
        }
    }
    const std::ptrdiff_t middle = (std::ssize(blocked) + 1) / 2;
    for (const auto& [size, members] : dense) {
        blocked.insert(blocked.begin() + middle, members);
    }
    for (const std::vector<size_t>& members : blocked) {
        std::ranges::copy(batches_for(schedule.cases, members, available),
                          std::back_inserter(schedule.batches));
    }
}

void share_timings(std::vector<PlannedCase>& cases) {
    std::vector<size_t> gemms;
    for (size_t index = 0; index < cases.size(); ++index) {
        PlannedCase& planned = cases[index];
        const auto same = std::ranges::find_if(gemms, [&](size_t earlier) {
            const PlannedCase& other = cases[earlier];
            return planned.what.dense() && other.layout == planned.layout &&
                   other.team == planned.team &&
                   other.what.variant.placement == planned.what.variant.placement &&
                   other.what.variant.kernel == planned.what.variant.kernel;
        });
        planned.timed_as = same == gemms.end() ? index : *same;
        if (planned.what.dense() && planned.timed_as == index) {
            gemms.push_back(index);
        }
    }
}

/// A sparse matrix may be far larger than any that could be stored whole. Returns why its dense
/// case cannot run, or nothing if it can.
std::string dense_obstacle(const PlannedCase& planned, const Config& config,
                           const runtime::MemoryLimit& limit) {
    const double n = to_double(planned.what.matrix_size);
    const double bytes = 3 * n * n * sizeof(double);
    if (bytes > to_double(limit.bytes) ||
        planned.layout.footprint() + program_bytes > limit.bytes) {
        return fmt::format("its full arrays would not fit in the {} of memory that is {}",
                           format_bytes(limit.bytes), limit.source);
    }
    constexpr double always_allowed_seconds = 10;
    if (config.time_budget != 0 && bytes * set_up_seconds_per_byte >
                                       std::max(always_allowed_seconds, config.time_budget / 4)) {
        return fmt::format("setting up its {} of full arrays would not fit in the time budget",
                           format_bytes(planned.layout.footprint()));
    }
    return "";
}

void fit_in_memory(Schedule& schedule, const LoadedConfig& loaded,
                   const runtime::MemoryLimit& limit) {
    std::string note;
    std::erase_if(schedule.cases, [&](const PlannedCase& planned) {
        const Case& what = planned.what;
        const std::string obstacle =
            what.sparse() && what.dense() ? dense_obstacle(planned, loaded.config, limit) : "";
        if (!obstacle.empty()) {
            note = fmt::format("dense is left out for {} at N = {}: {}",
                               what.variant.matrix.label(), what.variant.requested_size, obstacle);
            add_once(schedule.warnings, note);
        }
        return !obstacle.empty();
    });
    if (schedule.cases.empty()) {
        throw InputError(fmt::format("{}: there is nothing to time{}{}",
                                     loaded.blame("experiment.localities"),
                                     note.empty() ? "" : ", since ", note));
    }
    for (const PlannedCase& planned : schedule.cases) {
        if (const size_t bytes = planned.layout.footprint() + program_bytes; bytes > limit.bytes) {
            const std::string key = planned.what.sparse() ? "matrix" : "matrix_size";
            throw InputError(fmt::format("{}: the case '{}' needs {} of memory, but only {} is {}",
                                         loaded.blame("experiment." + key), describe(planned.what),
                                         format_bytes(bytes), format_bytes(limit.bytes),
                                         limit.source));
        }
    }
}

/// Each has enough rounds to give a result, so an interrupted run keeps what it has been through.
size_t passes_for(const Config& config, const std::vector<Batch>& batches) {
    double seconds = 0;
    for (const Batch& batch : batches) {
        seconds += to_double(batch.footprint()) * set_up_seconds_per_byte;
    }
    const size_t most = std::clamp<size_t>(config.repeats / fewest_repeats, 1, most_passes);
    const double affordable = set_up_share * config.time_budget / seconds;
    return config.time_budget == 0
               ? most
               : static_cast<size_t>(std::clamp(affordable, 1.0, to_double(most)));
}

} // namespace

size_t Batch::footprint() const {
    size_t bytes = 0;
    for (const WorkspaceLayout& layout : layouts) {
        bytes += layout.footprint();
    }
    return bytes;
}

size_t Schedule::peak_bytes() const {
    size_t peak = 0;
    for (const Batch& batch : batches) {
        peak = std::max(peak, batch.footprint());
    }
    return peak + program_bytes;
}

Batch Schedule::batch_of(const std::vector<size_t>& members) const {
    return {members, distinct(members, [&](size_t index) { return cases[index].layout; })};
}

Schedule make_schedule(const LoadedConfig& loaded, const runtime::Topology& topology,
                       const runtime::MemoryLimit& limit) {
    Schedule schedule;
    schedule.cases = sweep(loaded, topology, limit, schedule.warnings);
    fit_in_memory(schedule, loaded, limit);
    share_timings(schedule.cases);
    add_batches(schedule, limit.bytes - program_bytes);
    schedule.passes = passes_for(loaded.config, schedule.batches);
    return schedule;
}

} // namespace peano::experiment
