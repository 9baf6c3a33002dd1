#include "api/access.hpp"
#include "base/log.hpp"
#include "base/tuning.hpp"
#include "runtime/limits.hpp"

namespace peano {
namespace {

constexpr size_t most_threads = 4096;

runtime::Team team_for(const runtime::Topology& topology, const RuntimeOptions& options) {
    if (options.threads > most_threads) {
        throw InputError(
            fmt::format("{} threads are past the limit of {}", options.threads, most_threads));
    }
    const size_t cpus = runtime::all_threads(topology);
    const size_t threads = options.threads == 0 ? cpus : options.threads;
    runtime::Team team = options.placement ? place(topology, *options.placement, threads)
                                           : runtime::Team{threads, {}};
    if (team.threads < options.threads) {
        logger().warn("the {} placement has one thread, not {}; spread has several",
                      name(*options.placement), options.threads);
    } else if (team.threads > cpus) {
        logger().warn("{} threads will share the {} that this process may use", threads,
                      count_of(cpus, "CPU"));
    }
    return team;
}

} // namespace

Runtime::Runtime(const RuntimeOptions& options) {
    const KernelBackend backend = kernel::usable_backend(options.kernel);
    // This also lets BLIS set itself up, which no product should wait for.
    if (const auto warning = kernel::slow_route(backend)) {
        logger().warn("{}", *warning);
    }
    const auto topology = runtime::Topology::detect();
    const runtime::Team team = team_for(topology, options);
    auto source = options.allocator ? memory::make_allocator(*options.allocator, topology,
                                                             cpus_of(topology, team))
                                    : memory::make_page_allocator();
    state_ = std::make_shared<detail::RuntimeState>(
        topology, team,
        std::make_shared<memory::Pool>(
            std::move(source), options.kept_bytes.value_or(runtime::memory_limit().bytes / 4)),
        backend, [](KernelBackend chosen, const kernel::Shape& shape) {
            return make_kernel(chosen, shape);
        });
    state_->call_ns = backend != KernelBackend::blis ? tuning::product_ns : tuning::blis_product_ns;
    state_->uses_tiles = options.kernel == KernelBackend::automatic;
}

std::size_t Runtime::threads() const {
    return state_->threads();
}

void Runtime::release_memory() const {
    state_->release_memory();
}

} // namespace peano
