#pragma once

#include "core/base/immovable.hpp"

#include <filesystem>
#include <functional>
#include <string>

namespace peano::io {

/// A file that appears whole or not at all. It is written under a temporary name beside its
/// target, and `commit` renames it. Until then an older file of that name stays as it was. A link
/// is followed, and a device or a pipe is written to directly.
class OutputFile : Immovable {
public:
    explicit OutputFile(std::filesystem::path path);
    ~OutputFile();

    void write(std::string_view bytes);
    /// In place of `write`, for a writer that goes back. A pipe then gets it all from `commit`.
    void write_at(std::size_t offset, std::string_view bytes);
    void commit();

private:
    [[noreturn]] void fail() const;
    void name_temporary(const std::function<bool(const char*)>& create);

    std::filesystem::path path_;
    std::filesystem::path target_; // what the path leads to; empty for a device
    std::filesystem::path temporary_;
    int descriptor_ = -1;
    std::string held_; // by write_at
};

/// Throws now what writing would throw after the work is done. It leaves nothing behind.
void check_writable(const std::filesystem::path& path);

void write_file(const std::filesystem::path& path, std::string_view bytes);

} // namespace peano::io
