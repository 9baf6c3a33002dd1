// The program on several ranks, for water1024_xtb and its supercells at E = 1e-4. PEANO_SUPERCELL
// and PEANO_SUPERCELL_3 name those of 2 x 2 x 2 and 3 x 3 x 3 cells. Where there are more ranks
// than cores, only counts are scored.
#include "api/access.hpp"
#include "dbcsr_peer.hpp"
#include "liquid.hpp"

#include <nlohmann/json.hpp>

#include <numeric>

namespace peano::bench {
namespace {

using Words = std::vector<std::string>;
using nlohmann::json;

constexpr const char* launcher = PEANO_SOURCE_DIR "/tools/mpirun";

/// The files of so many cells along each edge.
std::string stem_of(size_t times) {
    if (times == 1) {
        return Liquid::stem("water1024_xtb");
    }
    const char* const variable = times == 2 ? "PEANO_SUPERCELL" : "PEANO_SUPERCELL_3";
    const char* const stem = std::getenv(variable);
    if (stem == nullptr) {
        throw Error(fmt::format("set {} to the supercell, without _H.mtx.gz", variable));
    }
    return stem;
}

json json_of(const Words& words) {
    const std::string output = run_process(words).output;
    return json::parse(output.substr(output.find('{')));
}

/// With no launcher for 0 ranks. The settings of the heap are for DBCSR alone.
json run_on(size_t ranks, size_t threads, const Words& command) {
    Words words{"env", "-u", "GLIBC_TUNABLES"};
    if (ranks != 0) {
        words.insert(words.end(), {launcher, std::to_string(ranks)});
    }
    words.emplace_back(PEANO_PROGRAM);
    words.insert(words.end(), command.begin(), command.end());
    words.insert(words.end(), {"--tolerance", "1e-4", "--threads", std::to_string(threads),
                               "--quiet", "--json"});
    return json_of(words);
}

json purify_on(size_t ranks, size_t threads, size_t times) {
    const std::string stem = stem_of(times);
    return run_on(ranks, threads,
                  {"purify", stem + "_H.mtx.gz", "--overlap", stem + "_S.mtx.gz", "--occupied",
                   std::to_string(4096 * times * times * times)});
}

double most(const json& list) {
    return std::ranges::max(list.get<std::vector<double>>());
}

void score_times(const std::string& what, const std::array<std::array<size_t, 2>, 2>& teams,
                 size_t times, size_t rounds, double target) {
    const auto on = [&](size_t team) {
        return [&teams, team, times] {
            return purify_on(teams[team][0], teams[team][1], times)["seconds"].get<double>();
        };
    };
    const auto t = interleave({on(0), on(1)}, rounds);
    score(what, speed_ratio(t[1], t[0]), at_most(target),
          fmt::format("{:.3g} s and {:.3g} s", median(t[0]), median(t[1])));
}

void one_rank() {
    score_times("time, 1 rank under mpirun / no MPI", {{{1, 1}, {0, 1}}}, 1, 21, 1.05);
}

void two_ranks() {
    score_times("time, 2 ranks / 2 threads, n = 65,536", {{{2, 1}, {0, 2}}}, 2, 3, 1.25);
}

void eight_ranks() {
    const json eight = purify_on(8, 1, 2);
    const double alone = most(purify_on(1, 1, 2)["peak_bytes_per_rank"]);
    const double peak = most(eight["peak_bytes_per_rank"]);
    score("largest peak memory, 8 ranks / 1, n = 65,536", peak / alone, at_most(0.4),
          fmt::format("{:.2f} GB and {:.2f} GB", peak * 1e-9, alone * 1e-9));
    const auto products = eight["products_per_rank"].get<std::vector<double>>();
    const double mean = std::reduce(products.begin(), products.end()) / 8;
    score("most products / the mean, 8 ranks", std::ranges::max(products) / mean, at_most(1.15),
          fmt::format("{:.3g} products a rank, and up to {:.2f} GB received", mean,
                      most(eight["bytes_received_per_rank"]) * 1e-9));
}

void traffic() {
    const auto bytes = [](size_t times) {
        const std::string stem = stem_of(times);
        return most(run_on(
            times * times * times, 1,
            {"multiply", stem + "_H.mtx.gz", stem + "_S.mtx.gz"})["bytes_received_per_rank"]);
    };
    const std::array received{bytes(3), bytes(2)};
    score("most bytes received for H S, 27 ranks / 8", received[0] / received[1], at_most(1.3),
          fmt::format("{:.3g} MB and {:.3g} MB", received[0] * 1e-6, received[1] * 1e-6));
}

void race_on_ranks() {
    const Runtime runtime({.threads = 1});
    const Runtime ranks = runtime_on_fortran_comm(dbcsr::communicator(), {.threads = 1});
    const Liquid spread(ranks, "water1024_xtb", 1024);
    const Race race = liquid_against_dbcsr(runtime, Liquid(runtime, spread.name, 1024), 1e-4,
                                           [&] { std::ignore = spread.solve(ranks, {1e-4}); });
    if (api::context_of(ranks).ranks().leads()) {
        fmt::print("{}\n", json{{"lead", {race.lead.value, race.lead.low, race.lead.high}},
                                {"detail", race.detail}}
                               .dump());
    }
}

void against_dbcsr() {
    const json race = json_of({launcher, "2", own_program(), "--race"});
    score("speed / DBCSR, 2 ranks each, n = 8192",
          Estimate{race["lead"][0], race["lead"][1], race["lead"][2]}, at_least(4), race["detail"]);
}

/// Longer than an `int` can count, and in one direction only.
void long_message() {
    const auto ranks = api::ranks_of(dbcsr::communicator());
    constexpr size_t count = 300'000'000;
    matrix::Mail<size_t> mail(ranks->size());
    mail.back().resize(ranks->leads() ? count : 0);
    std::iota(mail.back().begin(), mail.back().end(), 0);
    mail = ranks->exchange(std::move(mail));
    size_t right = 0;
    for (size_t at = 0; at < mail[0].size(); ++at) {
        right += mail[0][at] == at ? 1U : 0U;
    }
    if (!ranks->leads()) {
        fmt::print("{}\n", json{{"share", to_double(right) / count}}.dump());
    }
}

void long_messages() {
    score("share of a message of 2.4 GB that arrives",
          json_of({launcher, "2", own_program(), "--long"})["share"].get<double>(), at_least(1));
}

} // namespace
} // namespace peano::bench

int main(int argc, char** argv) try {
    using namespace peano::bench;
    if (const std::string_view first = argc == 2 ? argv[1] : "";
        first == "--race" || first == "--long") {
        first == "--race" ? race_on_ranks() : long_message();
        return 0;
    }
    return run_parts(argc, argv,
                     {{"one", one_rank},
                      {"two", two_ranks},
                      {"dbcsr", against_dbcsr},
                      {"eight", eight_ranks},
                      {"traffic", traffic},
                      {"long", long_messages}});
} catch (const std::exception& error) {
    std::ignore = std::fputs(error.what(), stderr);
    return 2;
}
