#include "study/measure/record.hpp"

namespace peano::experiment {
namespace {

runtime::Counts rates_of(const Record& record) {
    double seconds = 1e-9;
    double products = 0;
    for (const Sample& sample : record.samples) {
        seconds += sample.wall_seconds;
        products += to_double(sample.products);
    }
    runtime::Counts rates = record.counts;
    const auto divide = [&](const auto& events, double amount) {
        for (const runtime::Event event : events) {
            rates[event] = rates[event] ? std::optional(*rates[event] / amount) : std::nullopt;
        }
    };
    divide(runtime::system_events, seconds);
    divide(runtime::hardware_events, products);
    return rates;
}

} // namespace

Result summarise(const Case& what, const Record& record) {
    const auto median = [&](auto value) {
        std::vector<double> values(record.samples.size());
        std::ranges::transform(record.samples, values.begin(), value);
        return median_of(values);
    };
    const auto whole_seconds = [&](double Sample::*clock) {
        return median([&](const Sample& sample) {
            return std::max(sample.*clock, 1e-9) * to_double(what.products()) /
                   to_double(sample.products);
        });
    };
    const Estimate cpu = whole_seconds(&Sample::cpu_seconds);
    const Estimate wall = whole_seconds(&Sample::wall_seconds);
    const double giga_flops = what.flops() * 1e-9;

    Result result;
    result.what = what;
    result.gflops =
        Estimate{giga_flops, giga_flops, giga_flops} / (what.variant.threads == 1 ? cpu : wall);
    result.cpu_seconds = cpu.value;
    result.wall_seconds = wall.value;
    result.repeats = record.samples.size();
    result.products_timed = static_cast<size_t>(
        median([](const Sample& sample) { return to_double(sample.products); }).value);
    result.products_total = what.products();
    result.verified = !record.check_failed;
    result.cpus.assign(record.cpus.begin(), record.cpus.end());
    result.route = record.route;
    result.model_misses_per_product = record.model_misses;
    result.events = rates_of(record);
    return result;
}

} // namespace peano::experiment
