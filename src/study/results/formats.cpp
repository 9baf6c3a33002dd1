// results.json and results.csv. Each kind of object has one function, `fields`, that names its
// fields in their order. A Writer goes through it to save the object, and a Reader to load it.
// Unknown fields are passed over, so that the format can grow.
#include "study/results/run_folder.hpp"

#include "core/base/lists.hpp"
#include "study/results/json_object.hpp"
#include "study/settings/ini.hpp"
#include "study/settings/keys.hpp"

#include <nlohmann/json.hpp>

namespace peano::experiment {
namespace {

using Json = nlohmann::json;
using Written = nlohmann::ordered_json;

enum class Need {
    optional,     ///< If it is missing or null, the value keeps its default.
    null_if_zero, ///< Likewise, and a 0 or an empty text is written as null.
    derived,      ///< It follows from other fields, and is not read.
    required,
    positive, ///< Required, and above 0.
};

/// Within these bounds, no product or quotient of a few figures overflows.
constexpr double least_figure = 1e-18;
constexpr double largest_figure = 1e18;

void require(bool holds, const std::string& complaint) {
    if (!holds) {
        throw InputError(complaint);
    }
}

/// The fields of a saved case that hold its events, in the order of runtime::Event.
constexpr std::array event_fields{"migrations",
                                  "context_switches",
                                  "page_faults",
                                  "cycles_per_product",
                                  "instructions_per_product",
                                  "cache_misses_per_product",
                                  "tlb_misses_per_product"};

template <class Io>
void fields(Io& io, Machine& machine) {
    io("processor", machine.processor);
    io("system", machine.system);
    io("cores", machine.cores);
    io("cpus", machine.cpus);
    io("caches", machine.caches);
    io("memory_bytes", machine.memory_bytes);
    io("governor", machine.governor);
    io("compiler", machine.compiler);
    io("optimised", machine.optimised);
    io("versions", machine.versions);
    io("counters_missing", machine.counters_missing);
}

/// New fields go last, since scripts may count on the places of the columns in the CSV file.
template <class Io>
void fields(Io& io, Result& result) {
    using enum Need;
    Case& what = result.what;
    Variant& variant = what.variant;
    io("locality", what.locality, required);
    io("block_size", what.block_size, null_if_zero);
    io("matrix_size", what.matrix_size, positive);
    io("placement", variant.placement, required);
    io("threads", variant.threads, positive);
    io("allocator", variant.allocator, required);
    io("kernel", variant.kernel, required);
    io("gflops", result.gflops.value, positive);
    io("gflops_low", result.gflops.low, positive);
    io("gflops_high", result.gflops.high, positive);
    io("cpu_seconds", result.cpu_seconds, required);
    io("wall_seconds", result.wall_seconds, required);
    io("speedup_percent", result.speedup_percent, derived);
    io("repeats", result.repeats, required);
    io("products_timed", result.products_timed, required);
    io("products_total", result.products_total, positive);
    io("verified", result.verified, required);
    io("cpus", result.cpus, required);
    io("model_misses_per_product", result.model_misses_per_product);
    bool unstable = result.gflops.unstable() || result.on_one_cpu;
    io("unstable", unstable, derived);
    io("kernel_route", result.route);
    io("requested_matrix_size", variant.requested_size);
    for (size_t at = 0; at < event_fields.size(); ++at) {
        io(event_fields[at], result.events.values[at]);
    }
    io("counters_scaled", result.events.scaled);
    io("tile_blocks", what.tile_blocks, null_if_zero);
    io("peak_gflops", result.peak_gflops);
    io("matrix", variant.matrix.name);
    io("fill", what.fill);
    io("neighbours", variant.neighbours, null_if_zero);
    io("sparse_products", what.sparse_products, null_if_zero);
    io("matrix_path", variant.matrix.path, null_if_zero);
    io("grain", variant.grain, null_if_zero);
    io("tasks", result.graph.tasks, null_if_zero);
    const Need with_graph = result.graph.tasks != 0 ? positive : null_if_zero;
    io("task_seconds", result.graph.task_seconds,
       result.graph.tasks != 0 ? required : null_if_zero);
    io("work_seconds", result.graph.work_seconds, with_graph);
    io("span_seconds", result.graph.span_seconds, with_graph);
    std::optional<double> busy_share = result.busy_share();
    io("busy_share", busy_share, derived);
    io("core_share", result.core_share);
    io("parallel_speedup", result.parallel_speedup, derived);
    io("on_one_cpu", result.on_one_cpu);
    io("interval_is_range", result.gflops.is_range, derived);
    io.column("timings", "round", result.timings, &Repeat::round);
    io.column("timings", "gflops", result.timings, &Repeat::gflops);
    io.column("timings", "yardstick_gflops", result.timings, &Repeat::reference_gflops);
    io.column("timings", "wall_gflops", result.timings, &Repeat::wall_gflops, optional);
    io.column("timeline", "task", result.timeline, &runtime::TimedTask::id);
    io.column("timeline", "thread", result.timeline, &runtime::TimedTask::thread);
    io.column("timeline", "start", result.timeline, &runtime::TimedTask::start);
    io.column("timeline", "end", result.timeline, &runtime::TimedTask::end);
}

template <class Io>
void fields(Io& io, Sketch& sketch) {
    io("matrix", sketch.matrix);
    io("block_size", sketch.block_size, Need::positive);
    io("fill", sketch.fill, Need::positive);
    io("shades", sketch.shades, Need::required);
    io("cell_pixels", sketch.cell_pixels, Need::positive);
    io("curve", sketch.curve, Need::required);
}

template <class Io>
void fields(Io& io, RatioPoint& point) {
    io("block_size", point.block_size);
    io("fill", point.fill);
    io("ratio", point.ratio.value);
    io("low", point.ratio.low);
    io("high", point.ratio.high);
}

template <class Io>
void fields(Io& io, Claim& claim) {
    io("id", claim.id, Need::required);
    io("claim", claim.statement);
    io("verdict", claim.verdict, Need::required);
    io("measure", claim.measure);
    io("measured", claim.measured);
    io("holds_at", claim.holds_at);
    io("fails_at", claim.fails_at);
    io("unclear_at", claim.unclear_at);
    io("finding", claim.finding);
    io("matrix", claim.matrix);
    io("measured_low", claim.measured_low);
    io("measured_high", claim.measured_high);
    io("ratios", claim.ratios);
}

template <class Io>
void fields(Io& io, Results& results) {
    io("status", results.status);
    io("started", results.started);
    io("seconds", results.seconds);
    io("cases_planned", results.cases_planned);
    io("warnings", results.warnings);
    io("machine", results.machine);
    io("config", results.config);
    io("cases", results.cases, Need::required);
    io("claims", results.claims);
    io("sketches", results.sketches);
}

/// Checks a case that has been read, and fills in what older results have left out.
void complete(Result& result) {
    Case& what = result.what;
    Variant& variant = what.variant;
    what.block_size = what.dense() && !what.sparse() ? 0 : what.block_size;
    require(what.block_size != 0 || (what.dense() && !what.sparse()), "'block_size' is missing");
    require(what.sparse_products != 0 || !what.sparse(), "'sparse_products' is missing");
    require(what.fill >= least_figure && what.fill <= 1, "'fill' must be above 0, and at most 1");
    require(result.peak_gflops.value_or(1) >= least_figure, "'peak_gflops' must be above 0");
    require(result.graph.tasks == 0 || result.wall_seconds >= least_figure,
            "'wall_seconds' must be above 0");
    for (size_t at = 0; at < result.timings.size(); ++at) {
        const auto& [round, rate, reference, wall] = result.timings[at];
        require(std::min({rate, reference, wall.value_or(1)}) >= least_figure &&
                    (at == 0 || round > result.timings[at - 1].round),
                "'timings' must have rates above 0, in ascending rounds");
    }
    for (const runtime::TimedTask& task : result.timeline) {
        require(task.thread < variant.threads && variant.threads <= limits::threads &&
                    task.start >= 0 && task.end >= task.start,
                "'timeline' must have the case's threads, and times that go forward");
    }
    variant.requested_size =
        variant.requested_size != 0 ? variant.requested_size : what.matrix_size;
    result.gflops.is_range = result.repeats < fewest_for_an_interval;
    result.on_one_cpu |= variant.threads > 1 && result.cpus.size() == 1;
    // A lone thread has work all the time. The CPU time of several includes their spinning.
    if (!result.core_share && variant.threads == 1 && result.wall_seconds >= least_figure) {
        result.core_share = std::clamp(result.cpu_seconds / result.wall_seconds, 0.0, 1.0);
    }
}

void complete(Sketch& sketch) {
    const size_t side = sketch.shades.size();
    const auto is_row = [&](const std::string& row) {
        return row.size() == side && row.find_first_not_of("0123456789") == std::string::npos;
    };
    require(
        sketch.cell_pixels <= side && std::ranges::all_of(sketch.shades, is_row) &&
            std::ranges::all_of(sketch.curve, [&](size_t pixel) { return pixel < side * side; }),
        "'shades' must be a square of digits, with 'curve' inside it");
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
        const auto section = json.find(key.section);
        if (section == json.end() || !section->contains(key.name)) {
            continue;
        }
        if (key.section == cache_section && !config.cache_model) {
            config.cache_model.emplace();
        }
        try {
            key.parse(config, setting_text(key, section->at(std::string(key.name))));
        } catch (const InputError& error) {
            throw InputError(fmt::format("config: {}: {}", key.name, error.what()));
        }
    }
    return config;
}

class Reader {
public:
    explicit Reader(const Json& object) : object_(&object) {}

    template <class Value>
    void operator()(const std::string& key, Value& value, Need need = Need::optional) const {
        const auto found = object_->find(key);
        if (found == object_->end() || found->is_null() || need == Need::derived) {
            require(need < Need::required, fmt::format("'{}' is missing", key));
            return;
        }
        read(*found, key, value);
        if constexpr (std::is_arithmetic_v<Value>) {
            require(need != Need::positive || static_cast<double>(value) >= least_figure,
                    fmt::format("'{}' must be above 0", key));
        }
    }

    /// One `member` of all `items`, as the list `key` in the object `table`, which may be missing.
    template <class Item, class Value>
    void column(const char* table, const char* key, std::vector<Item>& items, Value Item::*member,
                Need need = Need::required) const {
        if (const auto lists = object_->find(table); lists != object_->end()) {
            std::vector<Value> values(items.size());
            const Reader reader(*lists);
            reader(key, values, need);
            require(items.empty() || values.size() == items.size(),
                    fmt::format("the lists in '{}' differ in length", table));
            items.resize(values.size());
            for (size_t at = 0; at < items.size(); ++at) {
                items[at].*member = values[at];
            }
        }
    }

private:
    static void expect(bool right_kind, const std::string& key) {
        if (!right_kind) {
            throw InputError(fmt::format("{} has a value of the wrong kind", in_quotes(key)));
        }
    }

    template <class Value>
    static void read(const Json& json, const std::string& key, Value& value) {
        if constexpr (std::is_same_v<Value, Config>) {
            value = config_from(json);
        } else if constexpr (std::is_same_v<Value, std::string>) {
            expect(json.is_string(), key);
            value = printable(json.get<std::string>());
        } else if constexpr (std::is_enum_v<Value>) {
            expect(json.is_string(), key);
            value = parse_name<Value>(json.get<std::string>(), key);
        } else if constexpr (std::is_arithmetic_v<Value>) {
            expect(std::is_same_v<Value, bool> ? json.is_boolean()
                   : std::is_integral_v<Value>
                       ? json.is_number_unsigned()
                       : json.is_number() && std::abs(json.get<double>()) < largest_figure,
                   key);
            value = json.get<Value>();
        } else {
            const Reader reader(json);
            fields(reader, value);
            if constexpr (std::is_same_v<Value, Result> || std::is_same_v<Value, Sketch>) {
                complete(value);
            }
        }
    }

    static void read(const Json& json, const std::string& key, std::optional<double>& value) {
        if (!json.is_null()) {
            read(json, key, value.emplace());
        }
    }

    static void read(const Json& json, const std::string& key,
                     std::map<std::string, std::string>& texts) {
        for (const auto& item : json.items()) {
            read(item.value(), key, texts[printable(item.key())]);
        }
    }

    template <class Item>
    static void read(const Json& json, const std::string& key, std::vector<Item>& items) {
        expect(json.is_array(), key);
        items.clear();
        for (size_t at = 0; at < json.size(); ++at) {
            try {
                read(json[at], key, items.emplace_back());
            } catch (const InputError& error) {
                throw InputError(fmt::format("{}[{}]: {}", key, at, error.what()));
            }
        }
    }

    const Json* object_;
};

struct Writer {
    Written object = Written::object();

    template <class Value>
    void operator()(const std::string& key, const Value& value, Need need = Need::optional) {
        const Written json = written(value);
        object[key] = need == Need::null_if_zero && json == written(Value{}) ? Written() : json;
    }

    template <class Item, class Value>
    void column(const char* table, const char* key, const std::vector<Item>& items,
                Value Item::*member, Need /*need*/ = {}) {
        for (const Item& item : items) {
            object[table][key].push_back(written(item.*member));
        }
    }

    template <class Value>
    static Written written(Value value) {
        if constexpr (std::is_enum_v<Value>) {
            return name(value);
        } else if constexpr (std::is_constructible_v<Written, Value>) {
            return value;
        } else {
            Writer writer;
            fields(writer, value);
            return writer.object;
        }
    }

    template <class Item>
    static Written written(const std::vector<Item>& items) {
        Written list = Written::array();
        for (const Item& item : items) {
            list.push_back(written(item));
        }
        return list;
    }

    static Written written(std::optional<double> value) {
        return value ? Written(*value) : Written();
    }
    static Written written(const Config& config);
};

/// The `keyword` stands for 0.
Written counts_or(const char* keyword, const std::vector<size_t>& counts) {
    Written list = Written::array();
    for (const size_t count : counts) {
        list.push_back(count == 0 ? Written(keyword) : Written(count));
    }
    return list;
}

Written Writer::written(const Config& config) {
    const Written cores = config.cores.empty()       ? Written("auto")
                          : config.cores.size() == 1 ? Written(config.cores.front())
                                                     : Written(config.cores);
    Written json{{"experiment",
                  {{"title", config.title},
                   {"localities", Writer::written(config.localities)},
                   {"matrix", distinct(config.matrices, &MatrixSource::location)},
                   {"neighbours", config.neighbours},
                   {"matrix_size", config.matrix_sizes},
                   {"block_sizes", config.block_sizes},
                   {"repeats", config.repeats},
                   {"time_budget", config.time_budget},
                   {"seed", config.seed}}},
                 {"runtime",
                  {{"placement", Writer::written(config.placements)},
                   {"threads", counts_or("all", config.threads)},
                   {"core", cores},
                   {"grain", counts_or("auto", config.grains)}}},
                 {"memory", {{"allocator", Writer::written(config.allocators)}}},
                 {"kernel", {{"backend", Writer::written(config.backends)}}}};
    if (const auto& cache = config.cache_model) {
        json["cache_model"] = {{"size", cache->size}, {"line", cache->line}, {"ways", cache->ways}};
    }
    return json;
}

/// The fields of a case but for its lists, with the title at the place that it has always had.
Written csv_row(const Result& result, const std::string& title) {
    Written row;
    for (const Written all = Writer::written(result); const auto& field : all.items()) {
        if (field.key() == event_fields.front()) {
            row["title"] = title;
        }
        if (!field.value().is_object()) {
            row[field.key()] = field.value();
        }
    }
    return row;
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
    Written object = Written::object();
    for (const auto& member : members) {
        std::visit([&](const auto& value) { object[std::string(member.first)] = value; },
                   member.second);
    }
    return object.dump(2) + '\n';
}

std::string to_json(const Results& results) {
    Written json{{"format", 1}};
    json.update(Writer::written(results));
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

Results parse_results(std::string_view json, const std::string& file) {
    try {
        const Json parsed = Json::parse(json);
        const Reader reader(parsed);
        size_t format = 0;
        reader("format", format, Need::positive);
        require(
            format == 1,
            fmt::format(
                "format {} is newer than this program, which reads format 1; update peano-runtime",
                format));
        Results results;
        fields(reader, results);
        add_speedups(results.cases);
        results.cases_planned =
            parsed.contains("cases_planned") ? results.cases_planned : results.cases.size();
        return results;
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
