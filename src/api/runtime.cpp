#include "api/access.hpp"
#include "core/base/floating_point.hpp"
#include "core/base/log.hpp"
#include "core/base/tuning.hpp"
#include "core/distributed/mpi_plugin.hpp"
#include "core/kernel/blis_linkage.hpp"
#include "core/runtime/limits.hpp"

namespace peano {
namespace {

constexpr size_t most_threads = 4096;

/// The ranks that this one shares its machine with, itself included.
struct LocalRanks {
    size_t on_machine = 0;
    size_t on_cpus = 0; ///< Those that may use the same CPUs.
    size_t before = 0;  ///< Of those, with a lower rank.

    LocalRanks(matrix::Ranks& ranks, const runtime::Topology& topology) {
        const std::array own{ranks.several() ? ranks.cluster()->machine() : 0,
                             topology.cpus().front()};
        const auto all = ranks.joined(std::vector<std::array<size_t, 2>>{own});
        for (size_t rank = 0; rank < all.size(); ++rank) {
            on_machine += all[rank][0] == own[0] ? 1U : 0U;
            on_cpus += all[rank] == own ? 1U : 0U;
            before += all[rank] == own && rank < ranks.rank() ? 1U : 0U;
        }
    }
};

runtime::Team team_for(const runtime::Topology& topology, const RuntimeOptions& options,
                       const LocalRanks& local) {
    if (options.threads > most_threads) {
        throw InputError(
            fmt::format("{} threads are past the limit of {}", options.threads, most_threads));
    }
    const size_t cpus = std::max<size_t>(1, runtime::all_threads(topology) / local.on_cpus);
    const size_t threads = options.threads == 0 ? cpus : options.threads;
    runtime::Team team = options.placement ? place(topology, *options.placement, threads)
                                           : runtime::Team{threads, {}};
    if (local.on_cpus > 1 && !team.cpus.empty()) {
        team.cpus = place(topology, Placement::spread, (local.before + 1) * team.threads).cpus;
        team.cpus.erase(team.cpus.begin(),
                        team.cpus.end() - static_cast<std::ptrdiff_t>(team.threads));
    }
    if (team.threads < options.threads) {
        logger().warn("the {} placement has one thread, not {}; spread has several",
                      name(*options.placement), options.threads);
    } else if (team.threads > cpus) {
        logger().warn("{} threads will share the {} that this process may use", threads,
                      count_of(cpus, "CPU"));
    }
    return team;
}

std::shared_ptr<detail::RuntimeState> make_state(const std::shared_ptr<matrix::Ranks>& ranks,
                                                 const RuntimeOptions& options) {
    ranks->require_same(std::array{options.kernel}, "the kernel");
    kernel::start_blis(); // No product should wait for it.
    const KernelBackend backend = kernel::usable_backend(options.kernel);
    if (const auto warning = kernel::slow_route(backend)) {
        logger().warn("{}", *warning);
    }
    const auto topology = runtime::Topology::detect();
    const LocalRanks local(*ranks, topology);
    const runtime::Team team = team_for(topology, options, local);
    if (ranks->several() && options.threads == 0 && local.on_cpus == 1 &&
        2 * local.on_machine * topology.cpus().size() <= topology.installed_cpus()) {
        logger().info("Each rank is bound to {}, which leaves some idle; mpirun --bind-to none "
                      "would free them",
                      count_of(topology.cpus().size(), "CPU"));
    }
    auto source = options.allocator ? memory::make_allocator(*options.allocator, topology,
                                                             cpus_of(topology, team))
                                    : memory::make_page_allocator();
    auto state = std::make_shared<detail::RuntimeState>(
        topology, team,
        std::make_shared<memory::Pool>(
            std::move(source),
            options.kept_bytes.value_or(runtime::memory_limit().bytes / 4 / local.on_machine)),
        backend,
        [](KernelBackend chosen, const kernel::Shape& shape) { return make_kernel(chosen, shape); },
        ranks, options.kernel);
    state->call_ns =
        backend != KernelBackend::blis ? machine::product_ns : machine::blis_product_ns;
    return state;
}

} // namespace

Runtime::Runtime(const RuntimeOptions& options)
    : Runtime(api::runtime_on(std::make_shared<matrix::Ranks>(), options)) {}

Runtime api::runtime_on(const std::shared_ptr<matrix::Ranks>& ranks,
                        const RuntimeOptions& options) {
    std::shared_ptr<detail::RuntimeState> state;
    ranks->together([&] { state = make_state(ranks, options); });
    return detail::Access::runtime_of(std::move(state));
}

std::shared_ptr<matrix::Ranks> api::ranks_of(int comm) {
    const OwnFloatingPoint environment;
    return std::make_shared<matrix::Ranks>(
        distributed::mpi_plugin().cluster_on(comm, distributed::usual_round_bytes));
}

Runtime runtime_on_fortran_comm(int comm, const RuntimeOptions& options) {
    return api::runtime_on(api::ranks_of(comm), options);
}

std::size_t Runtime::threads() const {
    return state_->threads();
}

void Runtime::release_memory() const {
    const OwnFloatingPoint environment;
    kernel::release_blis_memory();
    state_->release_memory();
}

} // namespace peano
