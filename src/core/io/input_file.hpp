#pragma once

#include "core/base/immovable.hpp"
#include "core/base/numbers.hpp"
#include "core/io/store.hpp"

#include <filesystem>
#include <memory>
#include <string>

struct gzFile_s;

namespace peano::io {

/// The bytes of a file, which may be gzipped or a pipe. They are read once: in pieces, or whole.
/// What is wrong with the file is an InputError.
class InputFile : Immovable {
public:
    explicit InputFile(const std::filesystem::path& path);

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }

    /// Safe to print.
    [[nodiscard]] const std::string& name() const { return name_; }

    /// In lower case, with its point, and from before a ".gz".
    [[nodiscard]] std::string extension() const;

    /// On disk. 0 for a pipe.
    [[nodiscard]] size_t file_bytes() const { return file_bytes_; }

    /// The first piece, until reading begins.
    [[nodiscard]] std::string_view start() const { return held_; }

    /// Returns false at the end.
    bool append_piece(std::string& to);

    /// A plain file is mapped.
    std::string_view whole(Store& store);

private:
    bool read_piece(std::string& to);

    std::filesystem::path path_;
    std::string name_;
    std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_; // null once it is used up
    size_t file_bytes_ = 0;
    std::string held_;
};

} // namespace peano::io
