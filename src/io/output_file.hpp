#pragma once

#include "base/immovable.hpp"

#include <filesystem>
#include <string_view>

namespace peano::io {

/// A file that appears whole or not at all. It is written under a temporary name beside its
/// target, and `commit` renames it. Until then an older file of that name stays as it was.
class OutputFile : Immovable {
public:
    explicit OutputFile(std::filesystem::path path);
    ~OutputFile();

    void write(std::string_view bytes);
    void commit();

private:
    [[noreturn]] void fail() const;

    std::filesystem::path path_;
    std::filesystem::path temporary_;
    int descriptor_ = -1;
};

void write_file(const std::filesystem::path& path, std::string_view bytes);

} // namespace peano::io
