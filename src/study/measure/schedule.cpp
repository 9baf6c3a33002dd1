#include "study/measure/schedule.hpp"

#include "core/base/lists.hpp"
#include "study/measure/sweep.hpp"

namespace peano::experiment {
namespace {

/// For the program itself, BLIS's buffers and the threads' stacks.
constexpr size_t program_bytes = 36 * mib;

/// Cases that cannot be in memory together take turns this often, and dense, which is compared
/// with every block size, is timed at this many points of the run.
constexpr size_t turns = 3;

/// The fewest sittings, by first fit, that hold `members` within `room` bytes each.
std::vector<Sitting> pack(const std::vector<PlannedCase>& cases, const std::vector<size_t>& members,
                          size_t room) {
    std::vector<Sitting> sittings;
    for (const size_t member : members) {
        const WorkspaceLayout& layout = cases[member].layout;
        auto home = std::ranges::find_if(
            sittings, [&](const Sitting& sitting) { return contains(sitting.layouts, layout); });
        if (home == sittings.end()) {
            home = std::ranges::find_if(sittings, [&](const Sitting& sitting) {
                return sitting.footprint() + layout.footprint() <= room;
            });
        }
        Sitting& sitting = home == sittings.end() ? sittings.emplace_back() : *home;
        sitting.cases.push_back(member);
        add_once(sitting.layouts, layout);
    }
    return sittings;
}

/// The sittings of one matrix size: its block sizes in turn, with dense spread among them.
void add_sittings(Schedule& schedule, size_t size, size_t repeats, size_t available) {
    std::map<size_t, std::vector<size_t>> by_block_size;
    for (size_t index = 0; index < schedule.cases.size(); ++index) {
        if (const Case& what = schedule.cases[index].what; what.variant.requested_size == size) {
            by_block_size[what.block_size].push_back(index);
        }
    }
    const auto packed = [&](const std::vector<size_t>& members) {
        const size_t three = schedule.cases[members.front()].what.three_matrices_bytes();
        // Good orders differ by little, so they must take turns repeat by repeat.
        const auto present =
            distinct(members, [&](size_t index) { return schedule.cases[index].what.locality; });
        const size_t rivals = filtered(present, [](Locality locality) {
                                  return contains(rival_orders, locality);
                              }).size();
        return pack(schedule.cases, members, std::min(available, (2 + rivals) * three + 64 * mib));
    };
    const auto add = [&](const std::vector<Sitting>& sittings, size_t times) {
        for (size_t time = 0; time < times; ++time) {
            schedule.sittings.insert(schedule.sittings.end(), sittings.begin(), sittings.end());
        }
    };
    const auto dense_node = by_block_size.extract(0);
    const auto dense = dense_node ? packed(dense_node.mapped()) : std::vector<Sitting>{};
    const size_t most_turns = std::min(turns, repeats);
    const size_t dense_turns = std::min(most_turns, by_block_size.size() + dense.size());
    size_t dense_done = 0;
    size_t blocks_done = 0;
    for (const auto& [block_size, members] : by_block_size) {
        if (dense_done == 0 ||
            (dense_done + 1 < dense_turns &&
             dense_done * by_block_size.size() <= blocks_done * (dense_turns - 1))) {
            add(dense, 1);
            ++dense_done;
        }
        const auto sittings = packed(members);
        add(sittings, sittings.size() == 1 ? 1 : most_turns);
        ++blocks_done;
    }
    add(dense, dense_turns - std::min(dense_turns, dense_done));
}

} // namespace

size_t Sitting::footprint() const {
    size_t bytes = 0;
    for (const WorkspaceLayout& layout : layouts) {
        bytes += layout.footprint();
    }
    return bytes;
}

size_t Schedule::peak_bytes() const {
    size_t peak = 0;
    for (const Sitting& sitting : sittings) {
        peak = std::max(peak, sitting.footprint());
    }
    return peak + program_bytes;
}

Schedule make_schedule(const LoadedConfig& loaded, const runtime::Topology& topology,
                       const runtime::MemoryLimit& limit) {
    Schedule schedule;
    schedule.cases = sweep(loaded, topology, schedule.warnings);
    const size_t available = limit.bytes - std::min(limit.bytes, program_bytes);
    for (const PlannedCase& planned : schedule.cases) {
        if (planned.layout.footprint() > available) {
            throw InputError(fmt::format(
                "{}: matrix_size: the case {} needs {} of memory, but only {} is {}",
                loaded.origin("experiment.matrix_size"), in_quotes(describe(planned.what)),
                format_bytes(planned.layout.footprint() + program_bytes), format_bytes(limit.bytes),
                limit.source));
        }
    }
    for (const size_t size : loaded.config.matrix_sizes) {
        add_sittings(schedule, size, loaded.config.repeats, available);
    }
    for (const Sitting& sitting : schedule.sittings) {
        for (const size_t member : sitting.cases) {
            ++schedule.cases[member].sittings;
        }
    }
    return schedule;
}

} // namespace peano::experiment
