#include "study/results/run_folder.hpp"

#include "core/io/output_file.hpp"
#include "core/io/text_file.hpp"

#include <fcntl.h>
#include <unistd.h>

namespace peano::experiment {
namespace {

namespace fs = std::filesystem;

/// A repeat takes about 80 bytes.
constexpr size_t most_results_bytes = 1024 * mib;

[[noreturn]] void refuse(const fs::path& folder, std::string_view cause) {
    throw InputError(fmt::format("{}: {}", printable(folder.string()), cause));
}

[[noreturn]] void refuse_unwritable(const fs::path& folder, int error) {
    refuse(folder, "cannot write to the output folder: " + std::generic_category().message(error));
}

constexpr std::string_view used =
    "the output folder is already used, and results are never overwritten; choose another --out";

/// False if the file is there already.
bool try_claim(const fs::path& folder, const std::string& file) {
    std::error_code error;
    fs::create_directories(folder, error);
    if (error) {
        refuse_unwritable(folder, error.value());
    }
    const int descriptor = open((folder / file).c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (descriptor < 0 && errno != EEXIST) {
        refuse_unwritable(folder, errno);
    }
    return descriptor >= 0 && close(descriptor) == 0;
}

} // namespace

void require_writable_folder(const fs::path& folder) {
    std::error_code error;
    fs::path existing = fs::absolute(folder);
    // A link that leads nowhere is in the way, although it does not seem to exist.
    while (!fs::exists(fs::symlink_status(existing, error)) && existing.has_relative_path()) {
        existing = existing.parent_path();
    }
    if (!fs::is_directory(existing, error)) {
        refuse_unwritable(folder, ENOTDIR);
    }
    if (access(existing.c_str(), W_OK | X_OK) != 0) {
        refuse_unwritable(folder, errno);
    }
}

void require_unused_folder(const fs::path& folder) {
    require_writable_folder(folder);
    if (std::error_code error; fs::exists(folder, error) && !fs::is_empty(folder, error)) {
        refuse(folder, used);
    }
}

void claim_folder(const fs::path& folder, const std::string& first_file) {
    require_unused_folder(folder);
    if (!try_claim(folder, first_file)) {
        refuse(folder, used);
    }
}

fs::path claim_new_folder(const fs::path& parent, const std::string& stem,
                          const std::string& first_file) {
    const time_t now = time(nullptr);
    tm local{};
    localtime_r(&now, &local);
    const std::string base = fmt::format("{}-{}", stem, format_time("%Y%m%d-%H%M%S", local));
    for (size_t attempt = 1;; ++attempt) {
        fs::path folder = parent / (attempt == 1 ? base : fmt::format("{}-{}", base, attempt));
        if (std::error_code error; !fs::exists(folder, error) && try_claim(folder, first_file)) {
            return folder;
        }
    }
}

void save_results(const fs::path& folder, const Results& results) {
    io::write_file(folder / "results.json", to_json(results));
    io::write_file(folder / "results.csv", to_csv(results));
}

Results load_results(const fs::path& path) {
    std::error_code error;
    const fs::path file = fs::is_regular_file(path, error) ? path : path / "results.json";
    return parse_results(io::read_text_file(file, most_results_bytes), printable(file.string()));
}

} // namespace peano::experiment
