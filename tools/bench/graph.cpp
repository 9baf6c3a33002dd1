// The executor against OpenMP's tasks and StarPU, on the same graph with the same kernel.
#include "core/plot/table.hpp"
#include "harness.hpp"
#include "peano/error.hpp"
#include "study/measure/statistics.hpp"
#include "study/product/full_product.hpp"

#include <omp.h>
#include <starpu.h>

#include <cmath>
#include <cstdlib>
#include <list>
#include <set>

namespace peano::bench {
namespace {

constexpr size_t block = 4;
constexpr size_t side = 243; // in blocks

/// The start of a product in Peano order. Each runtime gets the tasks and their lanes, and has to
/// find the edges itself while it is timed.
struct Job {
    explicit Job(size_t grain) {
        constexpr experiment::Window window{0, 3'000'000, 30'000};
        const auto plan =
            plan_boxes(course, experiment::task_depth(course, block, 1, grain), window);
        boxes = plan.tasks;
        products = plan.products;
        for (size_t at = 0; at < factor.size(); ++at) {
            factor[at] = to_double(random_bits(1, at) >> 11) * 0x1p-53;
        }
    }

    void run(size_t task) const { multiply_box(course, boxes[task], operands, *kernel); }

    /// The bits of C depend on the order of its sums, so they show whether the edges were kept.
    std::vector<double> result_of(const std::function<void(Job&)>& runtime) {
        std::ranges::fill(c, 0.0);
        runtime(*this);
        return c;
    }

    curve::Course course{{side, side, side}};
    std::vector<curve::Box> boxes;
    size_t products = 0;
    std::vector<double> factor = std::vector<double>(side * side * block * block);
    std::vector<double> c = factor;
    experiment::Operands operands{
        {factor.data(), block* block}, {factor.data(), block* block}, {c.data(), block* block}};
    std::unique_ptr<kernel::Kernel> kernel =
        kernel::make_kernel(KernelBackend::blis, {block, block, block});
};

void on_executor(runtime::Executor& executor, const Job& job) {
    runtime::TaskGraph graph;
    for (const curve::Box& box : job.boxes) {
        graph.add(box.c);
    }
    executor.run(graph, [&](size_t task, size_t) { job.run(task); });
}

void on_openmp(int threads, const Job& job) {
    const Job* const shared = &job;
    [[maybe_unused]] const double* const c = job.c.data();
#pragma omp parallel num_threads(threads)
#pragma omp single
    for (size_t task = 0; task < job.boxes.size(); ++task) {
#pragma omp task firstprivate(task, shared) depend(inout : c[job.boxes[task].c])
        shared->run(task);
    }
}

/// Its workers spin, so they are paused between runs. The thread that submits is one more than
/// they.
class Starpu : Immovable {
public:
    Starpu(const runtime::Team& team, const char* scheduler) {
        starpu_conf settings{};
        starpu_conf_init(&settings);
        settings.ncpus = static_cast<int>(team.threads);
        settings.ncuda = settings.nopencl = 0;
        settings.sched_policy_name = scheduler;
        if (starpu_init(&settings) != 0) {
            throw Error("StarPU did not start");
        }
        starpu_pause();
        starpu_codelet_init(&codelet_);
        codelet_.cpu_funcs[0] = [](void** /*buffers*/, void* argument) {
            const auto [job, task] = *static_cast<const Call*>(argument);
            job->run(task);
        };
    }

    ~Starpu() {
        starpu_resume();
        starpu_shutdown();
    }

    // Edges that are declared cost less than those that it finds from data handles.
    void run(const Job& job) {
        std::vector<starpu_task> tasks(job.boxes.size());
        std::vector<Call> calls(tasks.size());
        std::vector<starpu_task*> last_of_lane(side * side);
        starpu_resume();
        for (size_t at = 0; at < tasks.size(); ++at) {
            starpu_task* const task = &tasks[at];
            starpu_task_init(task);
            calls[at] = {&job, at};
            task->cl = &codelet_;
            task->cl_arg = &calls[at];
            if (starpu_task* earlier = std::exchange(last_of_lane[job.boxes[at].c], task)) {
                starpu_task_declare_deps_array(task, 1, &earlier);
            }
            if (starpu_task_submit(task) != 0) {
                throw Error("StarPU refused a task");
            }
        }
        starpu_task_wait_for_all();
        starpu_pause();
        for (starpu_task& task : tasks) {
            starpu_task_clean(&task);
        }
    }

private:
    using Call = std::pair<const Job*, size_t>;
    starpu_codelet codelet_{};
};

/// Half the best rate is that of the best runtime, so all are held to the same mark.
void granularity_on(size_t threads, const char* scheduler) {
    const auto topology = runtime::Topology::detect();
    const runtime::Team team = place(topology, Placement::spread, threads);
    runtime::Executor executor(topology, team);
    Starpu starpu(team, scheduler);
    const auto omp_threads = static_cast<int>(threads);
#pragma omp parallel num_threads(omp_threads)
    if (const int thread = omp_get_thread_num(); thread != 0) {
        std::ignore = topology.bind(pthread_self(), {&team.cpus[thread], 1});
    }
    const std::array<std::function<void(Job&)>, 3> runtimes{
        [&](Job& job) { on_executor(executor, job); },
        [&](Job& job) { on_openmp(omp_threads, job); }, [&](Job& job) { starpu.run(job); }};

    std::list<Job> jobs;
    std::vector<Contender> contenders;
    for (size_t grain = 1; grain <= 19'683; grain *= 3) {
        Job& job = jobs.emplace_back(grain);
        for (const auto& runtime : runtimes) {
            if (job.result_of(runtime) != job.result_of(runtimes[0])) {
                throw Error("the runtimes have different results");
            }
            contenders.push_back(warmed([&] { return seconds_of([&] { runtime(job); }); }));
        }
    }
    std::vector<Timings> timings;
    executor.enter([&] { timings = interleave(contenders, 7); });

    std::array<std::vector<experiment::GrainPoint>, 3> points;
    experiment::GrainPoint best{HUGE_VAL, 0};
    auto timing = timings.begin();
    for (const Job& job : jobs) {
        for (auto& curve : points) {
            const double seconds = median(*timing++);
            curve.push_back({seconds * to_double(threads) / to_double(job.boxes.size()),
                             to_double(job.products) / seconds});
            best.rate = std::max(best.rate, curve.back().rate);
        }
    }
    std::array<double, 3> metg{};
    for (size_t at = 0; at < runtimes.size(); ++at) {
        points[at].push_back(best);
        metg[at] = metg_of(points[at]).seconds;
    }
    for (const auto& [at, rival] :
         {std::pair(1, std::string("OpenMP")), {2, fmt::format("StarPU ({})", scheduler)}}) {
        score(fmt::format("METG, ours / {}, {}", rival, count_of(threads, "thread")),
              metg[0] / metg[at], at_most(1),
              fmt::format("{} and {}", plot::format_seconds(metg[0]),
                          plot::format_seconds(metg[at])));
    }
}

void granularity() {
    setenv("STARPU_HOME", scratch_path().c_str(), 1);
    setenv("STARPU_SILENT", "1", 1);
    for (const size_t threads : std::set<size_t>{1, all_threads(runtime::Topology::detect())}) {
        for (const char* scheduler : {"lws", "eager"}) {
            granularity_on(threads, scheduler);
        }
    }
}

} // namespace
} // namespace peano::bench

int main(int argc, char** argv) {
    using namespace peano::bench;
    return run_parts(argc, argv, {{"metg", granularity}});
}
