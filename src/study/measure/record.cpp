#include "study/measure/record.hpp"

namespace peano::experiment {
namespace {

runtime::Counts rates_of(const Sample& total) {
    runtime::Counts rates = total.counts;
    const auto divide = [&](const auto& events, double amount) {
        for (const runtime::Event event : events) {
            rates[event] = rates[event] ? std::optional(*rates[event] / amount) : std::nullopt;
        }
    };
    divide(runtime::system_events, std::max(1e-9, total.wall_seconds));
    divide(runtime::hardware_events, to_double(total.products));
    return rates;
}

} // namespace

Sample total_of(const Record& record) {
    Sample total;
    for (const Record::Timing& timing : record.timings) {
        total += timing.sample;
    }
    return total;
}

Result summarise(const Case& what, const Record& record) {
    const auto median = [&](auto value) {
        std::vector<double> values(record.timings.size());
        std::ranges::transform(record.timings, values.begin(), value, &Record::Timing::sample);
        return median_of(values);
    };
    const auto whole_seconds = [&](double Sample::*clock) {
        return [&what, clock](const Sample& sample) {
            return std::max(sample.*clock, 1e-9) * to_double(what.products()) /
                   to_double(sample.products);
        };
    };
    const auto rated_seconds =
        whole_seconds(what.variant.threads == 1 ? &Sample::cpu_seconds : &Sample::wall_seconds);
    const double giga_flops = what.flops() * 1e-9;

    const Sample total = total_of(record);
    Result result;
    result.what = what;
    result.gflops = Estimate{giga_flops, giga_flops, giga_flops} / median(rated_seconds);
    result.cpu_seconds = median(whole_seconds(&Sample::cpu_seconds)).value;
    result.wall_seconds = median(whole_seconds(&Sample::wall_seconds)).value;
    result.repeats = record.timings.size();
    result.products_timed = static_cast<size_t>(
        median([](const Sample& sample) { return to_double(sample.products); }).value);
    result.products_total = what.products();
    result.verified = !record.check_failed;
    result.cpus.assign(total.cpus.begin(), total.cpus.end());
    result.on_one_cpu =
        what.variant.threads > 1 && median([](const Sample& sample) {
                                        return to_double(std::min<size_t>(2, sample.cpus.size()));
                                    }).value < 2;
    result.route = record.route;
    result.model_misses_per_product = record.model_misses;
    result.events = rates_of(total);
    const double work = median(whole_seconds(&Sample::work_seconds)).value;
    result.graph = {record.shape.tasks, median_of(total.task_seconds).value, work,
                    work * record.shape.critical_share};
    result.core_share = total.wanted_seconds > 0 ? total.granted_seconds / total.wanted_seconds : 1;
    for (const auto& [sample, round, reference_gflops] : record.timings) {
        result.timings.push_back({round, giga_flops / rated_seconds(sample), reference_gflops,
                                  giga_flops / whole_seconds(&Sample::wall_seconds)(sample)});
    }
    if (!record.peaks.empty()) {
        result.peak_gflops = median_of(record.peaks).value * to_double(what.variant.threads);
    }
    return result;
}

} // namespace peano::experiment
