// Zip archives, by libzip.
#pragma once

#include "core/io/bytes.hpp"
#include "core/io/store.hpp"

#include <filesystem>
#include <memory>

struct zip;

namespace peano::io {

/// What is wrong with the archive is an InputError.
class ZipReader {
public:
    /// The `archive` must outlive the reader, and the `store` what it unpacks.
    ZipReader(const Bytes& archive, Store& store);

    [[nodiscard]] const Bytes& archive() const { return *archive_; }
    [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

    /// The member of that name, checked against its checksum.
    [[nodiscard]] Bytes unpack(const std::string& name) const;

private:
    const Bytes* archive_;
    Store* store_;
    std::unique_ptr<zip, void (*)(zip*)> zip_;
    std::vector<std::string> names_;
};

struct ZipMember {
    std::string name;
    std::string head;
    size_t body_bytes = 0;
    /// Appends the next piece of the body, which follows the head.
    std::function<void(std::string&)> append_piece = nullptr;
};

/// Asks the members for their pieces in order, and stores them uncompressed.
void write_zip(const std::filesystem::path& path, const std::vector<ZipMember>& members);

} // namespace peano::io
