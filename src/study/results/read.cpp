// Reads results.json. Unknown fields are passed over, so that the format can grow.
#include "study/results/formats.hpp"

#include "core/base/lists.hpp"
#include "study/settings/ini.hpp"
#include "study/settings/keys.hpp"

#include <nlohmann/json.hpp>

namespace peano::experiment {
namespace {

using Json = nlohmann::json;

template <class Value>
struct Type {};

bool holds(const Json& json, Type<size_t> /*unused*/) {
    return json.is_number_unsigned();
}
bool holds(const Json& json, Type<double> /*unused*/) {
    return json.is_number() && std::abs(json.get<double>()) < 1e18;
}
bool holds(const Json& json, Type<bool> /*unused*/) {
    return json.is_boolean();
}
bool holds(const Json& json, Type<std::string> /*unused*/) {
    return json.is_string();
}
template <class Item>
bool holds(const Json& json, Type<std::vector<Item>> /*unused*/) {
    return json.is_array() && std::all_of(json.begin(), json.end(), [](const Json& item) {
               return holds(item, Type<Item>{});
           });
}

template <class Value>
std::optional<Value> optional_field(const Json& object, const std::string& key) {
    const auto found = object.find(key);
    if (found == object.end() || found->is_null()) {
        return std::nullopt;
    }
    if (!holds(*found, Type<Value>{})) {
        throw InputError(fmt::format("{} has a value of the wrong kind", in_quotes(key)));
    }
    return found->get<Value>();
}

template <class Value>
Value field(const Json& object, const std::string& key) {
    if (auto value = optional_field<Value>(object, key)) {
        return *value;
    }
    throw InputError(fmt::format("'{}' is missing", key));
}

template <class Value>
Value positive_field(const Json& object, const std::string& key) {
    const auto value = field<Value>(object, key);
    if (static_cast<double>(value) < 1e-18) {
        throw InputError(fmt::format("'{}' must be above 0", key));
    }
    return value;
}

std::string text_field(const Json& object, const std::string& key) {
    return printable(optional_field<std::string>(object, key).value_or(""));
}

std::vector<std::string> texts_field(const Json& object, const std::string& key) {
    using Texts = std::vector<std::string>;
    return distinct(optional_field<Texts>(object, key).value_or(Texts{}), printable);
}

template <class Enum>
Enum name_field(const Json& object, const std::string& key) {
    return parse_name<Enum>(field<std::string>(object, key), key);
}

const Json& object_field(const Json& object, const std::string& key) {
    static const Json empty = Json::object();
    const auto found = object.find(key);
    return found != object.end() && found->is_object() ? *found : empty;
}

Machine machine_from(const Json& json) {
    Machine machine;
    machine.processor = text_field(json, "processor");
    machine.system = text_field(json, "system");
    machine.cores = optional_field<size_t>(json, "cores").value_or(0);
    machine.cpus = optional_field<std::vector<size_t>>(json, "cpus").value_or(machine.cpus);
    machine.caches = texts_field(json, "caches");
    machine.memory_bytes = optional_field<size_t>(json, "memory_bytes").value_or(0);
    machine.governor = text_field(json, "governor");
    machine.compiler = text_field(json, "compiler");
    machine.optimised = optional_field<bool>(json, "optimised").value_or(true);
    machine.counters_missing = text_field(json, "counters_missing");
    const Json& versions = object_field(json, "versions");
    for (const auto& library : versions.items()) {
        machine.versions[printable(library.key())] = text_field(versions, library.key());
    }
    return machine;
}

/// A setting as it would stand in an INI file.
std::string setting_text(const Key& key, const Json& value) {
    const auto single = [&](const Json& item) {
        if (!item.is_string()) {
            return item.is_number() ? item.dump() : "?";
        }
        const std::string text = printable(item.get<std::string>());
        return key.keeps_quotes ? in_double_quotes(text) : text;
    };
    return value.is_array() ? join(distinct(value, single)) : single(value);
}

Config config_from(const Json& json) {
    Config config;
    for (const Key& key : all_keys()) {
        const Json& section = object_field(json, std::string(key.section));
        const auto value = section.find(key.name);
        if (value == section.end()) {
            continue;
        }
        if (key.section == cache_section && !config.cache_model) {
            config.cache_model.emplace();
        }
        try {
            key.parse(config, setting_text(key, *value));
        } catch (const InputError& error) {
            throw InputError(fmt::format("config: {}: {}", key.name, error.what()));
        }
    }
    return config;
}

/// Results from before there were sparse matrices do not name theirs.
std::string matrix_field(const Json& json) {
    return printable(optional_field<std::string>(json, "matrix").value_or(MatrixSource{}.name));
}

double fill_field(const Json& json) {
    const auto fill = positive_field<double>(json, "fill");
    return fill <= 1 ? fill : throw InputError("'fill' must be at most 1");
}

std::vector<Repeat> timings_from(const Json& json) {
    if (json.empty()) {
        return {};
    }
    const auto rounds = field<std::vector<size_t>>(json, "round");
    const auto rates = field<std::vector<double>>(json, "gflops");
    const auto references = field<std::vector<double>>(json, "reference_gflops");
    const auto walls = optional_field<std::vector<double>>(json, "wall_gflops");
    if (rates.size() != rounds.size() || references.size() != rounds.size() ||
        (walls && walls->size() != rounds.size())) {
        throw InputError("the lists in 'timings' differ in length");
    }
    std::vector<Repeat> timings;
    for (size_t at = 0; at < rounds.size(); ++at) {
        const auto wall = walls ? std::optional((*walls)[at]) : std::nullopt;
        if (std::min({rates[at], references[at], wall.value_or(1)}) < 1e-18 ||
            (at != 0 && rounds[at] <= rounds[at - 1])) {
            throw InputError("'timings' must have rates above 0, in ascending rounds");
        }
        timings.push_back({rounds[at], rates[at], references[at], wall});
    }
    return timings;
}

std::vector<runtime::TimedTask> timeline_from(const Json& json, size_t threads) {
    if (json.empty()) {
        return {};
    }
    const auto ids = field<std::vector<size_t>>(json, "task");
    const auto owners = field<std::vector<size_t>>(json, "thread");
    const auto starts = field<std::vector<double>>(json, "start");
    const auto ends = field<std::vector<double>>(json, "end");
    if (owners.size() != ids.size() || starts.size() != ids.size() || ends.size() != ids.size()) {
        throw InputError("the lists in 'timeline' differ in length");
    }
    std::vector<runtime::TimedTask> tasks;
    for (size_t at = 0; at < ids.size(); ++at) {
        if (owners[at] >= threads || threads > limits::threads || starts[at] < 0 ||
            ends[at] < starts[at]) {
            throw InputError("'timeline' must have the case's threads, and times that go forward");
        }
        tasks.push_back({ids[at], owners[at], 0, starts[at], ends[at]});
    }
    return tasks;
}

void read_graph(const Json& json, Result& result) {
    if (optional_field<size_t>(json, "tasks")) {
        result.wall_seconds = positive_field<double>(json, "wall_seconds");
        result.graph = {positive_field<size_t>(json, "tasks"), field<double>(json, "task_seconds"),
                        positive_field<double>(json, "work_seconds"),
                        positive_field<double>(json, "span_seconds")};
    }
    result.timeline = timeline_from(object_field(json, "timeline"), result.what.variant.threads);
    result.core_share = optional_field<double>(json, "core_share");
    // A lone thread has work all the time. The CPU time of several includes their spinning.
    if (!result.core_share && result.what.variant.threads == 1 && result.wall_seconds > 0) {
        result.core_share = std::min(1.0, result.cpu_seconds / result.wall_seconds);
    }
}

Result result_from(const Json& json) {
    Result result;
    Case& what = result.what;
    what.locality = name_field<Locality>(json, "locality");
    what.matrix_size = positive_field<size_t>(json, "matrix_size");
    what.variant = {
        optional_field<size_t>(json, "requested_matrix_size").value_or(what.matrix_size),
        name_field<Placement>(json, "placement"),
        positive_field<size_t>(json, "threads"),
        name_field<AllocatorKind>(json, "allocator"),
        name_field<KernelBackend>(json, "kernel"),
        {matrix_field(json), text_field(json, "matrix_path")},
        optional_field<size_t>(json, "neighbours").value_or(0),
        optional_field<size_t>(json, "grain").value_or(0)};
    what.block_size =
        what.dense() && !what.sparse() ? 0 : positive_field<size_t>(json, "block_size");
    if (what.sparse()) {
        what.fill = fill_field(json);
        what.sparse_products = positive_field<size_t>(json, "sparse_products");
    }
    result.gflops = {positive_field<double>(json, "gflops"),
                     positive_field<double>(json, "gflops_low"),
                     positive_field<double>(json, "gflops_high")};
    result.cpu_seconds = field<double>(json, "cpu_seconds");
    result.wall_seconds = field<double>(json, "wall_seconds");
    result.speedup_percent = optional_field<double>(json, "speedup_percent");
    result.repeats = field<size_t>(json, "repeats");
    result.gflops.is_range = result.repeats < fewest_for_an_interval;
    result.products_timed = field<size_t>(json, "products_timed");
    result.products_total = positive_field<size_t>(json, "products_total");
    result.verified = field<bool>(json, "verified");
    result.cpus = field<std::vector<size_t>>(json, "cpus");
    result.on_one_cpu = optional_field<bool>(json, "on_one_cpu")
                            .value_or(what.variant.threads > 1 && result.cpus.size() == 1);
    result.route = text_field(json, "kernel_route");
    result.model_misses_per_product = optional_field<double>(json, "model_misses_per_product");
    what.tile_blocks = optional_field<size_t>(json, "tile_blocks").value_or(0);
    for (size_t at = 0; at < event_fields.size(); ++at) {
        result.events.values[at] = optional_field<double>(json, event_fields[at]);
    }
    result.events.scaled = optional_field<bool>(json, "counters_scaled").value_or(false);
    if (optional_field<double>(json, "peak_gflops")) {
        result.peak_gflops = positive_field<double>(json, "peak_gflops");
    }
    result.timings = timings_from(object_field(json, "timings"));
    read_graph(json, result);
    return result;
}

template <class Item>
std::vector<Item> list_from(const Json& json, const char* key, Item (*item_from)(const Json&)) {
    const auto list = json.find(key);
    if (list == json.end() || !list->is_array()) {
        throw InputError(fmt::format("the list '{}' is missing", key));
    }
    std::vector<Item> items;
    for (const Json& item : *list) {
        try {
            items.push_back(item_from(item));
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}[{}]: {}", key, items.size(), error.what()));
        }
    }
    return items;
}

template <class Item>
std::vector<Item> optional_list_from(const Json& json, const char* key,
                                     Item (*item_from)(const Json&)) {
    return json.contains(key) ? list_from(json, key, item_from) : std::vector<Item>{};
}

RatioPoint point_from(const Json& json) {
    return {
        field<size_t>(json, "block_size"),
        fill_field(json),
        {field<double>(json, "ratio"), field<double>(json, "low"), field<double>(json, "high")}};
}

Sketch sketch_from(const Json& json) {
    Sketch sketch{text_field(json, "matrix"),
                  positive_field<size_t>(json, "block_size"),
                  fill_field(json),
                  field<std::vector<std::string>>(json, "shades"),
                  positive_field<size_t>(json, "cell_pixels"),
                  field<std::vector<size_t>>(json, "curve")};
    const size_t side = sketch.shades.size();
    const auto is_row = [&](const std::string& row) {
        return row.size() == side && row.find_first_not_of("0123456789") == std::string::npos;
    };
    if (sketch.cell_pixels > side || !std::ranges::all_of(sketch.shades, is_row) ||
        std::ranges::any_of(sketch.curve, [&](size_t pixel) { return pixel >= side * side; })) {
        throw InputError("'shades' must be a square of digits, with 'curve' inside it");
    }
    return sketch;
}

Claim claim_from(const Json& json) {
    return {field<size_t>(json, "id"),
            text_field(json, "claim"),
            name_field<Verdict>(json, "verdict"),
            text_field(json, "measure"),
            optional_field<double>(json, "measured"),
            field<std::vector<size_t>>(json, "holds_at"),
            field<std::vector<size_t>>(json, "fails_at"),
            field<std::vector<size_t>>(json, "unclear_at"),
            text_field(json, "finding"),
            matrix_field(json),
            optional_field<double>(json, "measured_low"),
            optional_field<double>(json, "measured_high"),
            optional_list_from(json, "ratios", point_from)};
}

Results results_from(const Json& json) {
    if (const auto format = positive_field<size_t>(json, "format"); format > 1) {
        throw InputError(fmt::format("format {} is newer than this program, which reads format 1; "
                                     "update peano-runtime",
                                     format));
    }
    Results results;
    results.machine = machine_from(object_field(json, "machine"));
    results.config = config_from(object_field(json, "config"));
    results.cases = list_from(json, "cases", result_from);
    add_parallel_speedups(results.cases);
    results.claims = optional_list_from(json, "claims", claim_from);
    results.sketches = optional_list_from(json, "sketches", sketch_from);
    results.warnings = texts_field(json, "warnings");
    results.status =
        json.contains("status") ? name_field<Status>(json, "status") : Status::complete;
    results.started = text_field(json, "started");
    results.seconds = optional_field<double>(json, "seconds").value_or(0);
    results.cases_planned =
        optional_field<size_t>(json, "cases_planned").value_or(results.cases.size());
    return results;
}

} // namespace

Results parse_results(std::string_view json, const std::string& file) {
    try {
        return results_from(Json::parse(json));
    } catch (const Json::parse_error& error) {
        const std::string_view before = json.substr(0, error.byte - 1);
        throw InputError(fmt::format("{}:{}: {}", file, 1 + std::ranges::count(before, '\n'),
                                     error.byte > json.size()
                                         ? "the file is cut short: its JSON does not end"
                                         : "this is not valid JSON"));
    } catch (const Json::exception& error) {
        throw InputError(fmt::format("{}: {}", file, printable(error.what())));
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", file, error.what()));
    }
}

} // namespace peano::experiment
