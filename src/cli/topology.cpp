// peano-runtime topology
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "core/base/lists.hpp"
#include "core/plot/table.hpp"
#include "core/runtime/limits.hpp"
#include "core/runtime/placement.hpp"
#include "study/measure/machine.hpp"

namespace peano::cli {

ExitStatus topology_command() {
    using runtime::Core;
    const auto topology = runtime::Topology::detect();
    const experiment::Machine machine = experiment::describe_machine(topology);
    const runtime::MemoryLimit memory = runtime::memory_limit();

    std::string text = fmt::format(
        "{}{}\n{}, {}, {}\nAllowed CPUs: {} ({} of {})\nCaches, as reported: {}\nMemory: {} is "
        "{}\n",
        printable(machine.processor),
        topology.is_this_machine() ? "" : " (described to hwloc; not this machine)",
        count_of(distinct(topology.cores(), &Core::package).size(), "package"),
        count_of(topology.numa_nodes(machine.cpus).size(), "NUMA node"),
        count_of(machine.cores, "core"), format_ranges(machine.cpus), machine.cpus.size(),
        topology.installed_cpus(), machine.caches.empty() ? "none" : join(machine.caches),
        format_bytes(memory.bytes), memory.source);
    const size_t threads = runtime::all_threads(topology);
    if (threads < machine.cpus.size()) {
        text += fmt::format("The cgroup's quota is worth {}.\n", count_of(threads, "CPU"));
    }

    plot::Table cores{{"core", "package", "NUMA node", "CPUs"}, {}, 0};
    for (const Core& core : topology.cores()) {
        cores.rows.push_back({std::to_string(cores.rows.size()), std::to_string(core.package),
                              std::to_string(core.numa_node), format_ranges(core.cpus)});
    }
    text += '\n' + plot::to_text(cores) + "\nPlacements\n";
    for (const Placement placement : {Placement::unpinned, Placement::pinned, Placement::spread}) {
        const runtime::Team team = runtime::place(topology, placement, threads);
        const std::string where =
            team.cpus.empty() ? "that the system may move among CPUs " + format_ranges(machine.cpus)
                              : fmt::format("on CPU{} {}", team.threads == 1 ? "" : "s",
                                            format_ranges(team.cpus));
        text += plot::paragraph(fmt::format("{} {}", count_of(team.threads, "thread"), where),
                                fmt::format("  {:<10}", name(placement)));
    }
    print(text);
    return done;
}

} // namespace peano::cli
