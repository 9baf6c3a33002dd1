// results.json and results.csv. A case has the same fields in both, but for its repeats and
// timeline.
#include "study/results/formats.hpp"

#include "core/base/lists.hpp"
#include "study/results/json_object.hpp"

#include <nlohmann/json.hpp>

namespace peano::experiment {
namespace {

using Written = nlohmann::ordered_json;

template <class Value>
Written or_null(const std::optional<Value>& value) {
    return value ? Written(*value) : Written();
}

Written unless_zero(size_t count) {
    return count != 0 ? Written(count) : Written();
}

template <class Enum>
Written names(const std::vector<Enum>& values) {
    Written list = Written::array();
    for (const Enum value : values) {
        list.push_back(name(value));
    }
    return list;
}

Written json_of(const Machine& machine) {
    return {{"processor", machine.processor},
            {"system", machine.system},
            {"cores", machine.cores},
            {"cpus", machine.cpus},
            {"caches", machine.caches},
            {"memory_bytes", machine.memory_bytes},
            {"governor", machine.governor},
            {"compiler", machine.compiler},
            {"optimised", machine.optimised},
            {"versions", machine.versions},
            {"counters_missing", machine.counters_missing}};
}

/// The `keyword` stands for 0.
Written counts_or(const char* keyword, const std::vector<size_t>& counts) {
    Written list = Written::array();
    for (const size_t count : counts) {
        list.push_back(count == 0 ? Written(keyword) : Written(count));
    }
    return list;
}

Written json_of(const Config& config) {
    const Written cores = config.cores.empty()       ? Written("auto")
                          : config.cores.size() == 1 ? Written(config.cores.front())
                                                     : Written(config.cores);
    Written json{{"experiment",
                  {{"title", config.title},
                   {"localities", names(config.localities)},
                   {"matrix", distinct(config.matrices, &MatrixSource::location)},
                   {"neighbours", config.neighbours},
                   {"matrix_size", config.matrix_sizes},
                   {"block_sizes", config.block_sizes},
                   {"repeats", config.repeats},
                   {"time_budget", config.time_budget},
                   {"seed", config.seed}}},
                 {"runtime",
                  {{"placement", names(config.placements)},
                   {"threads", counts_or("all", config.threads)},
                   {"core", cores},
                   {"grain", counts_or("auto", config.grains)}}},
                 {"memory", {{"allocator", names(config.allocators)}}},
                 {"kernel", {{"backend", names(config.backends)}}}};
    if (const auto& cache = config.cache_model) {
        json["cache_model"] = {{"size", cache->size}, {"line", cache->line}, {"ways", cache->ways}};
    }
    return json;
}

Written main_fields(const Result& result) {
    const Case& what = result.what;
    return {{"locality", name(what.locality)},
            {"block_size", unless_zero(what.block_size)},
            {"matrix_size", what.matrix_size},
            {"placement", name(what.variant.placement)},
            {"threads", what.variant.threads},
            {"allocator", name(what.variant.allocator)},
            {"kernel", name(what.variant.kernel)},
            {"gflops", result.gflops.value},
            {"gflops_low", result.gflops.low},
            {"gflops_high", result.gflops.high},
            {"cpu_seconds", result.cpu_seconds},
            {"wall_seconds", result.wall_seconds},
            {"speedup_percent", or_null(result.speedup_percent)},
            {"repeats", result.repeats},
            {"products_timed", result.products_timed},
            {"products_total", result.products_total},
            {"verified", result.verified},
            {"cpus", result.cpus},
            {"model_misses_per_product", or_null(result.model_misses_per_product)},
            {"unstable", result.gflops.unstable() || result.on_one_cpu},
            {"kernel_route", result.route},
            {"requested_matrix_size", what.variant.requested_size}};
}

/// In the CSV file these follow the title, since scripts may count on the places of the others.
Written further_fields(const Result& result) {
    Written json;
    for (size_t at = 0; at < event_fields.size(); ++at) {
        json[event_fields[at]] = or_null(result.events.values[at]);
    }
    json["counters_scaled"] = result.events.scaled;
    const Case& what = result.what;
    json["tile_blocks"] = unless_zero(what.tile_blocks);
    json["peak_gflops"] = or_null(result.peak_gflops);
    json["matrix"] = what.variant.matrix.name;
    json["fill"] = what.fill;
    json["neighbours"] = unless_zero(what.variant.neighbours);
    json["sparse_products"] = unless_zero(what.sparse_products);
    json["matrix_path"] =
        what.variant.matrix.is_file() ? Written(what.variant.matrix.path) : Written();
    json["grain"] = unless_zero(what.variant.grain);
    const auto of_graph = [&](auto member) {
        return result.graph ? Written(*result.graph.*member) : Written();
    };
    json["tasks"] = of_graph(&GraphFigures::tasks);
    json["task_seconds"] = of_graph(&GraphFigures::task_seconds);
    json["work_seconds"] = of_graph(&GraphFigures::work_seconds);
    json["span_seconds"] = of_graph(&GraphFigures::span_seconds);
    json["busy_share"] = or_null(result.busy_share());
    json["core_share"] = or_null(result.core_share);
    json["parallel_speedup"] = or_null(result.parallel_speedup);
    json["on_one_cpu"] = result.on_one_cpu;
    json["interval_is_range"] = result.gflops.is_range;
    return json;
}

Written csv_row(const Result& result, const std::string& title) {
    Written json = main_fields(result);
    json["title"] = title;
    json.update(further_fields(result));
    return json;
}

template <class Item, class Field>
Written column(const std::vector<Item>& items, Field field) {
    Written values = Written::array();
    for (const Item& item : items) {
        values.push_back(std::invoke(field, item));
    }
    return values;
}

Written json_of(const Result& result) {
    Written json = main_fields(result);
    json.update(further_fields(result));
    const std::vector<Repeat>& timings = result.timings;
    json["timings"] = {{"round", column(timings, &Repeat::round)},
                       {"gflops", column(timings, &Repeat::gflops)},
                       {"reference_gflops", column(timings, &Repeat::reference_gflops)}};
    if (!timings.empty() && timings.front().wall_gflops) {
        json["timings"]["wall_gflops"] =
            column(timings, [](const Repeat& repeat) { return or_null(repeat.wall_gflops); });
    }
    if (const auto& tasks = result.timeline; !tasks.empty()) {
        using runtime::TimedTask;
        json["timeline"] = {{"task", column(tasks, &TimedTask::id)},
                            {"thread", column(tasks, &TimedTask::thread)},
                            {"start", column(tasks, &TimedTask::start)},
                            {"end", column(tasks, &TimedTask::end)}};
    }
    return json;
}

Written json_of(const Sketch& sketch) {
    return {
        {"matrix", sketch.matrix}, {"block_size", sketch.block_size},   {"fill", sketch.fill},
        {"shades", sketch.shades}, {"cell_pixels", sketch.cell_pixels}, {"curve", sketch.curve}};
}

Written json_of(const Claim& claim) {
    Written ratios = Written::array();
    for (const auto& [block_size, fill, ratio] : claim.ratios) {
        ratios.push_back({{"block_size", block_size},
                          {"fill", fill},
                          {"ratio", ratio.value},
                          {"low", ratio.low},
                          {"high", ratio.high}});
    }
    return {{"id", claim.id},
            {"claim", claim.statement},
            {"verdict", name(claim.verdict)},
            {"measure", claim.measure},
            {"measured", or_null(claim.measured)},
            {"holds_at", claim.holds_at},
            {"fails_at", claim.fails_at},
            {"unclear_at", claim.unclear_at},
            {"finding", claim.finding},
            {"matrix", claim.matrix},
            {"measured_low", or_null(claim.measured_low)},
            {"measured_high", or_null(claim.measured_high)},
            {"ratios", ratios}};
}

template <class Item>
Written json_of(const std::vector<Item>& items) {
    Written list = Written::array();
    for (const Item& item : items) {
        list.push_back(json_of(item));
    }
    return list;
}

/// A spreadsheet would run text that starts like a formula; an apostrophe keeps it text.
std::string csv_text(std::string text) {
    if (trim(text).find_first_of("=+-@") == 0) {
        text.insert(0, "'");
    }
    const bool plain = text.find_first_of(",;\"") == std::string::npos;
    return plain ? text : '"' + join(split(text, '"'), "\"\"") + '"';
}

std::string csv_cell(const Written& value) {
    if (value.is_array()) {
        return join(value.get<std::vector<size_t>>(), " ");
    }
    if (value.is_string()) {
        return csv_text(value.get<std::string>());
    }
    return value.is_null() ? "" : value.dump();
}

} // namespace

std::string json_object(const std::vector<std::pair<std::string_view, JsonValue>>& members) {
    Written object;
    for (const auto& member : members) {
        std::visit([&](const auto& value) { object[std::string(member.first)] = value; },
                   member.second);
    }
    return object.dump(2) + '\n';
}

std::string to_json(const Results& results) {
    const Written json{{"format", 1},
                       {"status", name(results.status)},
                       {"started", results.started},
                       {"seconds", results.seconds},
                       {"cases_planned", results.cases_planned},
                       {"warnings", results.warnings},
                       {"machine", json_of(results.machine)},
                       {"config", json_of(results.config)},
                       {"cases", json_of(results.cases)},
                       {"claims", json_of(results.claims)},
                       {"sketches", json_of(results.sketches)}};
    return json.dump(2, ' ', false, Written::error_handler_t::replace) + '\n';
}

std::string to_csv(const Results& results) {
    std::string text;
    const Written columns = csv_row(Result{}, results.config.title);
    for (const auto& column : columns.items()) {
        text += column.key() + ',';
    }
    text.back() = '\n';
    for (const Result& result : results.cases) {
        for (const Written& value : csv_row(result, results.config.title)) {
            text += csv_cell(value) + ',';
        }
        text.back() = '\n';
    }
    return text;
}

} // namespace peano::experiment
