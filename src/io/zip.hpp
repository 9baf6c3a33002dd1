// Zip archives, as far as NumPy uses them: stored or deflated members, with or without zip64.
#pragma once

#include "io/bytes.hpp"
#include "io/output_file.hpp"

#include <span>
#include <vector>

namespace peano::io {

struct ZipMember {
    std::string name;
    size_t size = 0;
    std::string_view packed; ///< Within the archive.
    bool deflated = false;
    std::uint32_t checksum = 0;
};

std::vector<ZipMember> list_zip(const Bytes& archive);

/// The member's bytes, checked: where they lie, or else in `room`.
std::string_view unpack(const Bytes& archive, const ZipMember& member, std::string& room);

/// Names and contents, which are stored as they are.
void write_zip(OutputFile& file, std::span<const std::pair<std::string, std::string>> members);

} // namespace peano::io
