#include "core/runtime/trace.hpp"
#include "support/support.hpp"

#include <nlohmann/json.hpp>

namespace peano::runtime {
namespace {

curve::Box box_of_rows(TaskId task) {
    return {{10 * task, 10}, {}, {}};
}

nlohmann::json file_of(Trace& trace, double seconds) {
    const TraceTotals totals = trace.finish(seconds);
    return nlohmann::json::parse(trace_file(trace.events(3), totals));
}

TEST_CASE("a log has each task with its CPU, and the longest chain that ends with it") {
    const auto machine = Topology::detect();
    const Team team = place(machine, Placement::spread, 2);
    TaskGraph graph;
    for (const size_t lane : {0U, 1U, 0U, 0U}) {
        graph.add(lane);
    }
    TaskLog log(2);
    const Stopwatch clock;
    const Executor::Body body = [](TaskId, size_t) {};
    Executor(machine, team).run(graph, log.logging(body, clock));
    const std::vector<TimedTask> tasks = log.take(graph);
    for (const TimedTask& task : tasks) {
        CHECK(task.cpu == team.cpus.at(task.thread));
        CHECK((task.due <= task.start && task.start <= task.end));
    }
    CHECK(tasks.at(1).path == tasks[1].seconds());
    CHECK(tasks.at(3).path == tasks[0].seconds() + tasks[2].seconds() + tasks[3].seconds());
    CHECK(tasks[3].due >= tasks[2].end);
}

TEST_CASE("time outside any task counts in both the work and the span") {
    Trace trace;
    trace.begin_stage(R"(a "b" \c)", 0.5);
    trace.add({{0, 0, 4, 1, 4, 1, 3}, {1, 1, 5, 2, 6, 2, 4}}, box_of_rows);
    const nlohmann::json file = file_of(trace, 10);
    CHECK(file.at("otherData").at("work_seconds") == 7 + 5);
    CHECK(file.at("otherData").at("span_seconds") == 4 + 5);
    CHECK(file.at("traceEvents").at(4) == nlohmann::json::parse(R"({"ph": "X", "cat": "task",
        "name": "a \"b\" \\c", "pid": 3, "tid": 30001, "ts": 2e6, "dur": 4e6,
        "args": {"cpu": 5, "box": {"i": [10, 20]}}})"));
    CHECK(file.at("traceEvents").back().at("cat") == "stage");
    CHECK(file.at("traceEvents").back().at("dur") == 9.5e6);
}

TEST_CASE("a long trace is bounded, and still accounts for every task") {
    constexpr size_t most = 200;
    constexpr size_t count = 20'000;
    Trace trace(most);
    for (size_t at = 0; at < count; ++at) {
        const double start = 1e-3 * to_double(at);
        trace.begin_stage(at % 2 == 0 ? "even" : "odd", start);
        trace.add({{0, at % 3, 0, start, start + 5e-4, start, 5e-4}}, box_of_rows);
    }
    const nlohmann::json file = file_of(trace, 1e-3 * count);
    size_t tasks = 0;
    size_t slices = 0;
    for (const nlohmann::json& event : file.at("traceEvents")) {
        slices += event.at("ph") == "X" ? 1U : 0U;
        tasks += event.value("cat", "") == "task" ? event.at("args").value("joined", 1U) : 0;
    }
    CHECK((most / 4 < slices && slices <= most));
    CHECK(tasks == count);
    CHECK(file.at("otherData").at("tasks") == count);
}

} // namespace
} // namespace peano::runtime
