#include "core/io/store.hpp"

#include "peano/error.hpp"

#include <cstdio>
#include <filesystem>
#include <memory>

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

namespace peano::io {
namespace {

constexpr size_t most_held_bytes = 4 * mib;

[[noreturn]] void refuse_spool() {
    throw Error("cannot unpack into a temporary file: " + std::generic_category().message(errno) +
                "; set TMPDIR to a folder with room");
}

std::FILE* open_spool() {
    std::string name = std::filesystem::temp_directory_path() / "peano-XXXXXX";
    const int descriptor = mkostemp(name.data(), O_CLOEXEC);
    if (descriptor < 0) {
        refuse_spool();
    }
    unlink(name.c_str());
    return fdopen(descriptor, "w+");
}

} // namespace

Store::~Store() {
    for (const auto& [first, bytes] : mapped_) {
        munmap(first, bytes);
    }
}

std::optional<std::string_view> Store::map(int descriptor, size_t bytes) {
    mapped_.reserve(mapped_.size() + 1);
    void* const first = mmap(nullptr, bytes, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (first == MAP_FAILED) {
        return std::nullopt;
    }
    mapped_.emplace_back(first, bytes);
    return std::string_view(static_cast<const char*>(first), bytes);
}

std::string_view Store::collect(const std::function<bool(std::string&)>& append_piece) {
    std::string& held = held_.emplace_back();
    bool more = true;
    while (more && (!frugal_ || held.size() < most_held_bytes)) {
        more = append_piece(held);
    }
    if (!more) {
        return held;
    }
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> spool(open_spool(), std::fclose);
    size_t bytes = 0;
    for (; more || !held.empty(); more = more && append_piece(held)) {
        if (!spool || std::fwrite(held.data(), 1, held.size(), spool.get()) != held.size() ||
            std::fflush(spool.get()) != 0) {
            refuse_spool();
        }
        bytes += held.size();
        held.clear();
        forget();
    }
    const auto all = map(fileno(spool.get()), bytes);
    if (!all) {
        throw std::bad_alloc();
    }
    return *all;
}

void Store::forget() const {
    for (size_t at = 0; frugal_ && at < mapped_.size(); ++at) {
        madvise(mapped_[at].first, mapped_[at].second, MADV_DONTNEED);
    }
}

} // namespace peano::io
