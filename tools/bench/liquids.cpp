// The solvers on liquid water: against dense diagonalisation, and as the system is shuffled or
// grows. PEANO_WORKLOADS may name some of the systems, between commas.
#include "core/base/lists.hpp"
#include "harness.hpp"
#include "lapack_peer.hpp"
#include "liquid.hpp"
#include "support/random.hpp"

namespace peano::bench {
namespace {

struct Box {
    std::string name;
    size_t molecules;
    std::array<double, 3> over_lapack = {}; ///< At 1e-4, 1e-5 and 1e-6. 0 is no target.
};

void for_each_box(size_t fewest, const std::function<void(const Box&)>& visit) {
    const char* const chosen = std::getenv("PEANO_WORKLOADS");
    for (const Box& box : {Box{"water64_dzvp", 64},
                           {"water256_xtb", 256},
                           {"water512_szv", 512, {6, 2.5, 1}},
                           {"water1024_xtb", 1024, {25, 10, 3}}}) {
        if (box.molecules >= fewest &&
            (chosen == nullptr || contains(split(chosen, ','), box.name))) {
            visit(box);
        }
    }
}

Contender solving(const Runtime& runtime, const Liquid& liquid, const SolverOptions& options) {
    return [&runtime, &liquid, options] {
        return seconds_of([&] { std::ignore = liquid.solve(runtime, options); });
    };
}

// LAPACK takes minutes, so it runs once, between two runs of ours.
void against_lapack() {
    for_each_box(0, [](const Box& box) {
        const Runtime runtime({.threads = 1});
        const Liquid liquid(runtime, box.name, box.molecules);
        constexpr std::array tolerances{1e-4, 1e-5, 1e-6};
        std::array<double, 3> before{};
        std::ranges::transform(tolerances, before.begin(), [&](double tolerance) {
            return solving(runtime, liquid, {tolerance})();
        });
        const DenseResult dense = diagonalise(liquid.h, &liquid.s, liquid.occupied, nullptr);
        for (size_t at = 0; at < tolerances.size(); ++at) {
            Matrix d;
            const double after = seconds_of([&] { d = liquid.solve(runtime, {tolerances[at]}).d; });
            const double seconds = (before[at] + after) / 2;
            const std::string what = fmt::format("{} at {:.0e}", box.name, tolerances[at]);
            score(what + " / dsygvd",
                  {dense.seconds / seconds, dense.seconds / std::max(before[at], after),
                   dense.seconds / std::min(before[at], after)},
                  {box.over_lapack[at]},
                  fmt::format("{:.3g} s and {:.3g} s; {}", seconds, dense.seconds,
                              openblas_version()));
            score(what + ", error of D / E", largest_error(d, dense.lower) / tolerances[at],
                  at_most(1));
        }
    });
}

void accuracy() {
    for_each_box(512, [](const Box& box) {
        const Runtime runtime;
        const Liquid liquid(runtime, box.name, box.molecules);
        const auto d = diagonalise(liquid.h, &liquid.s, liquid.occupied, nullptr).lower;
        score(box.name + " at 1e-08, error of D / E",
              largest_error(liquid.solve(runtime, {1e-8}).d, d) / 1e-8, at_most(1));
        const auto z = diagonalise(liquid.s, nullptr, liquid.s.rows(), [](double level) {
                           return 1 / std::sqrt(level);
                       }).lower;
        for (const double tolerance : {1e-4, 1e-6, 1e-8}) {
            score(fmt::format("{} at {:.0e}, error of Z / E", box.name, tolerance),
                  largest_error(inverse_sqrt(runtime, liquid.s, {tolerance}).z, z) / tolerance,
                  at_most(1));
        }
    });
}

/// With its atoms in this order, and a block for each so many of them, or else blocks as a file
/// gets.
Liquid relisted(const Runtime& runtime, Liquid liquid, const std::vector<size_t>& atoms,
                size_t atoms_per_block) {
    const size_t oxygens = atoms.size() / 3;
    const size_t of_hydrogen = (liquid.h.rows() / oxygens - 4) / 2;
    std::vector<size_t> order;
    BlockSizes blocks(atoms.size() / std::max<size_t>(1, atoms_per_block));
    for (size_t at = 0; at < atoms.size(); ++at) {
        const size_t atom = atoms[at];
        const size_t first =
            atom < oxygens ? 4 * atom : 4 * oxygens + of_hydrogen * (atom - oxygens);
        for (size_t orbital = 0; orbital < (atom < oxygens ? 4 : of_hydrogen); ++orbital) {
            order.push_back(first + orbital);
            ++blocks[at / std::max<size_t>(1, atoms_per_block)];
        }
    }
    for (Matrix* a : {&liquid.h, &liquid.s}) {
        *a = permute(runtime, *a, order, blocks);
        if (atoms_per_block == 0) {
            const std::string file = scratch_path();
            write_matrix(file, *a);
            *a = read_matrix(runtime, file);
        }
    }
    return liquid;
}

void listing() {
    for_each_box(512, [](const Box& box) {
        const Runtime runtime({.threads = 1});
        const Liquid liquid(runtime, box.name, box.molecules);
        std::vector<size_t> atoms;
        for (size_t at = 0; at < box.molecules; ++at) {
            atoms.insert(atoms.end(), {at, box.molecules + 2 * at, box.molecules + 2 * at + 1});
        }
        const Liquid by_molecule = relisted(runtime, liquid, atoms, 3);
        const Liquid shuffled =
            relisted(runtime, liquid, test::Random(1).permutation(atoms.size()), 0);
        const auto t =
            interleave({solving(runtime, by_molecule, {1e-4, true}),
                        solving(runtime, liquid, {1e-4}), solving(runtime, shuffled, {1e-4})},
                       3);
        score(box.name + ", time by element / by molecule", speed_ratio(t[0], t[1]), at_most(1.25));
        score(box.name + ", time shuffled / by molecule", speed_ratio(t[0], t[2]), at_most(1.25));
    });
}

/// Of the program, files and all. The seconds are those that it prints.
Usage purify_files(const std::string& stem, size_t molecules) {
    Usage usage = run_process({PEANO_PROGRAM, "purify", stem + "_H.mtx.gz", "--overlap",
                               stem + "_S.mtx.gz", "--occupied", std::to_string(4 * molecules),
                               "--tolerance", "1e-4", "--threads", "1", "--quiet", "--json"});
    usage.seconds =
        std::stod(usage.output.substr(usage.output.find(':', usage.output.find("seconds")) + 1));
    return usage;
}

void growth() {
    const Usage cell = purify_files(Liquid::stem("water1024_xtb"), 1024);
    score("water1024_xtb, peak GB", to_double(cell.peak_bytes) * 1e-9, at_most(1));
    const char* const stem = std::getenv("PEANO_SUPERCELL");
    if (stem == nullptr) {
        print_afterwards("The supercell was left out: PEANO_SUPERCELL is not set.\n");
        return;
    }
    const Usage large = purify_files(stem, 8192);
    const double seconds =
        (cell.seconds + purify_files(Liquid::stem("water1024_xtb"), 1024).seconds) / 2;
    score("time, 2 x 2 x 2 supercell / cell", large.seconds / seconds, at_most(10),
          fmt::format("{:.3g} s and {:.3g} s", large.seconds, seconds));
    score("memory, likewise", to_double(large.peak_bytes) / to_double(cell.peak_bytes), at_most(9));
}

void against_dbcsr() {
    for_each_box(512, [](const Box& box) {
        const Runtime runtime({.threads = 1});
        const Liquid liquid(runtime, box.name, box.molecules);
        const Race race = liquid_against_dbcsr(
            runtime, liquid, 1e-4, [&] { std::ignore = liquid.solve(runtime, {1e-4}); });
        score(box.name + " / DBCSR", race.lead, at_least(4), race.detail);
    });
}

} // namespace
} // namespace peano::bench

int main(int argc, char** argv) {
    using namespace peano::bench;
    return run_parts(argc, argv,
                     {{"lapack", against_lapack},
                      {"accuracy", accuracy},
                      {"listing", listing},
                      {"growth", growth},
                      {"dbcsr", against_dbcsr}});
}
