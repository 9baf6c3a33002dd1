// `density` against the faster of its two rivals, and at a temperature.
// PEANO_WORKLOADS may name some of the systems, between commas.
#include "core/base/choices.hpp"
#include "core/base/lists.hpp"
#include "lapack_peer.hpp"
#include "liquid.hpp"
#include "support/models.hpp"

namespace peano::bench {
namespace {

struct Sample {
    std::string name;
    std::string folder; ///< Empty for a generated metal.
    size_t occupied;
    bool overlap = true;
};

void race(const Sample& sample, size_t threads) {
    const Runtime runtime({.threads = threads});
    openblas_function<void(int)>("openblas_set_num_threads")(static_cast<int>(threads));
    const bool metal = sample.folder.empty();
    const auto read = [&](const std::string& which) {
        return read_matrix(runtime, Liquid::stem(sample.name, sample.folder) + which +
                                        (sample.folder == "liquids" ? ".mtx.gz" : ".mtx"));
    };
    const Matrix h = !metal                        ? read("_H")
                     : sample.name == "metal_ring" ? test::metal(runtime, {3000, 1, 1})
                                                   : test::metal(runtime, {15, 20, 10});
    const Matrix s = sample.overlap ? read("_S") : Matrix();
    DensityResult ours;
    const Contender automatic = [&] {
        ours = {};
        return seconds_of([&] {
            ours = sample.overlap ? density(runtime, h, s, to_double(sample.occupied))
                                  : density(runtime, h, to_double(sample.occupied));
        });
    };
    const Contender dense = [&] {
        const DenseResult peer =
            diagonalise(h, sample.overlap ? &s : nullptr, sample.occupied, nullptr);
        if (std::abs(peer.band_energy / ours.band_energy - 1) > 1e-6) {
            throw Error("OpenBLAS finds another band energy");
        }
        return peer.seconds;
    };
    const Contender sparse = [&] {
        return seconds_of([&] {
            sample.overlap ? purify(runtime, h, s, sample.occupied)
                           : purify(runtime, h, sample.occupied);
        });
    };
    // Beyond this size diagonalising takes minutes, and `liquids` shows it to be far behind.
    std::vector<Contender> contenders{warmed(automatic)};
    if (h.rows() <= 4000) {
        contenders.push_back(warmed(dense));
    }
    if (!metal) {
        contenders.push_back(warmed(sparse));
    }
    const auto t = interleave(contenders, h.rows() < 1000 || sample.name == "poly512" ? 9 : 1);
    const auto best = std::ranges::min_element(t.begin() + 1, t.end(), {}, median);
    score(fmt::format("{}, {} / {}", sample.name, count_of(threads, "thread"),
                      !metal && best + 1 == t.end() ? "purify" : "LAPACK"),
          speed_ratio(t[0], *best), at_least(0.85),
          fmt::format("{}; {:.3g} s and {:.3g} s", name(ours.method), median(t[0]), median(*best)));
}

void race_all(size_t threads) {
    const char* const chosen = std::getenv("PEANO_WORKLOADS");
    for (const Sample& sample : {Sample{"si32", "matrices", 64},
                                 {"water100", "matrices", 400},
                                 {"poly512", "matrices", 3072, false},
                                 {"water64_dzvp", "liquids", 256},
                                 {"water256_xtb", "liquids", 1024},
                                 {"water512_szv", "liquids", 2048},
                                 {"water1024_xtb", "liquids", 4096},
                                 {"metal_ring", "", 1500, false},
                                 {"metal_box", "", 1500, false}}) {
        if (chosen == nullptr || contains(split(chosen, ','), sample.name)) {
            race(sample, threads);
        }
    }
}

void warm_chain() {
    const Runtime runtime({.threads = 1});
    const auto chain = [&](size_t length) -> Contender {
        return [&runtime, length, h = test::metal(runtime, {length, 1, 1})] {
            return seconds_of(
                [&] { density(runtime, h, 0.4 * to_double(length), {.temperature = 0.04}); });
        };
    };
    const auto t = interleave({chain(50'000), chain(5000)}, 3);
    score("time, warm metallic chain of 50,000 / 5000", speed_ratio(t[1], t[0]), at_most(13),
          fmt::format("{:.3g} s and {:.3g} s", median(t[0]), median(t[1])));
}

// The same sites with levels of -1 and 1 in turn are an insulator.
void giving_up() {
    const Runtime runtime({.threads = 1});
    for (const auto& sides : {std::array<size_t, 3>{1200, 1, 1}, {10, 10, 12}}) {
        const auto solving = [&](double stagger) -> Contender {
            return [&runtime, stagger, h = test::metal(runtime, sides, stagger)] {
                return seconds_of([&] {
                    try {
                        purify(runtime, h, h.rows() / 2);
                    } catch (const Error&) {
                        if (stagger != 0) {
                            throw;
                        }
                    }
                });
            };
        };
        const auto t = interleave({solving(1), solving(0)}, 1);
        score(fmt::format("time of purify, metal / insulator of {} sites", join(sides, " x ")),
              speed_ratio(t[0], t[1]), at_most(2),
              fmt::format("{:.3g} s and {:.3g} s", median(t[1]), median(t[0])));
    }
}

} // namespace
} // namespace peano::bench

int main(int argc, char** argv) {
    using namespace peano::bench;
    return run_parts(argc, argv,
                     {{"one", [] { race_all(1); }},
                      {"two", [] { race_all(2); }},
                      {"warm", warm_chain},
                      {"metal", giving_up}});
}
