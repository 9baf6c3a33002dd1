#include "fuzz/targets.hpp"

#include "sparse/formats/block_file.hpp"
#include "sparse/formats/formats.hpp"
#include "sparse/formats/matrix_file.hpp"
#include "study/report/claims.hpp"
#include "study/report/reports.hpp"
#include "study/results/run_folder.hpp"

#include <cmath>

#include <sys/mman.h>
#include <unistd.h>

namespace peano::test {
namespace {

void ensure(bool property, const char* what) {
    if (!property) {
        throw std::logic_error(what);
    }
}

/// The readers are given files, so that their decoding and unzipping are fuzzed too.
std::string file_of(std::string_view bytes) {
    static const int file = memfd_create("input", MFD_CLOEXEC);
    ensure(ftruncate(file, 0) == 0 &&
               pwrite(file, bytes.data(), bytes.size(), 0) == static_cast<ssize_t>(bytes.size()),
           "cannot write the input");
    return fmt::format("/proc/self/fd/{}", file);
}

/// For reading what we wrote ourselves, which must not be refused.
template <class Read>
auto read_back(Read read) {
    try {
        return read();
    } catch (const InputError& error) {
        throw std::logic_error(error.what());
    }
}

void fuzz_ini(std::string_view bytes) {
    const experiment::Config config = experiment::read_config(file_of(bytes)).config;
    ensure(read_back([&] { return experiment::parse_config(to_ini(config), "saved"); }).config ==
               config,
           "the saved settings differ");
}

void check_entries(const matrix::Entries& entries) {
    for (const auto* list : {&entries.list, &entries.imaginary}) {
        for (const auto& [row, col, value] : *list) {
            ensure(row < entries.rows && col < entries.cols && std::isfinite(value), "a bad entry");
        }
    }
}

/// The seeds keep the fuzzer near one format, and it tries the way to that format too.
void fuzz_matrix(std::string_view bytes) {
    matrix::Ranks alone;
    check_entries(formats::read_entries(alone, file_of(bytes)));
}

/// A file that has one k-point, or else a second one.
void fuzz_dftb_square(std::string_view bytes) {
    try {
        fuzz_matrix(bytes);
    } catch (const InputError&) {
        matrix::Ranks alone;
        check_entries(formats::read_entries(alone, file_of(bytes), {2, 1}));
    }
}

/// Its text form is told by the extension.
void fuzz_cp2k(std::string_view bytes) {
    if (formats::is_cp2k_binary(bytes)) {
        fuzz_matrix(bytes);
        return;
    }
    io::InputFile file(file_of(bytes));
    io::LineReader lines(file);
    matrix::Ranks alone;
    formats::Collector entries(alone);
    formats::read_cp2k_text(lines, entries);
    check_entries(std::move(entries).finish("input"));
}

void fuzz_blocks(std::string_view bytes) {
    const matrix::Partition blocks = formats::read_block_sizes(file_of(bytes));
    ensure(read_back([&] { return formats::read_block_sizes(file_of(join(blocks.sizes()))); }) ==
               blocks,
           "the sizes differ when written plainly");
}

void fuzz_results(std::string_view bytes) {
    experiment::Results results = experiment::load_results(file_of(bytes));
    const std::string saved = to_json(results);
    ensure(to_json(read_back([&] { return experiment::parse_results(saved, "saved"); })) == saved,
           "the saved results differ");
    results.claims = report::judge_claims(results);
    ensure(!report::to_text(results).empty(), "no text");
    std::ignore = report::page_of(results);
}

} // namespace

std::span<const FuzzTarget> fuzz_targets() {
    static constexpr std::array<FuzzTarget, 11> targets{{{"ini", fuzz_ini},
                                                         {"market", fuzz_matrix},
                                                         {"npy", fuzz_matrix},
                                                         {"npz", fuzz_matrix},
                                                         {"cp2k", fuzz_cp2k},
                                                         {"elsi", fuzz_matrix},
                                                         {"dftb-square", fuzz_dftb_square},
                                                         {"dftb-sparse", fuzz_matrix},
                                                         {"table", fuzz_matrix},
                                                         {"blocks", fuzz_blocks},
                                                         {"results", fuzz_results}}};
    return targets;
}

} // namespace peano::test
