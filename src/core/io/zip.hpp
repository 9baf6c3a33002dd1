// Zip archives, as far as NumPy uses them: stored or deflated members, with or without zip64.
#pragma once

#include "core/io/bytes.hpp"
#include "core/io/output_file.hpp"
#include "core/io/store.hpp"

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

/// The member's bytes, checked: where they lie, or else in the store.
std::string_view unpack(const Bytes& archive, const ZipMember& member, Store& store);

/// Writes members piece by piece, and stores them as they are.
class ZipWriter {
public:
    explicit ZipWriter(OutputFile& file) : file_(&file) {}

    /// Ends the member before it. It will have so many bytes.
    void begin(const std::string& name, size_t size);
    void write(std::string_view bytes);
    void finish();

private:
    void end_member();

    OutputFile* file_;
    std::string directory_;
    size_t members_ = 0;
    size_t offset_ = 0; // of the open member, or else of the end
    ZipMember open_;
};

} // namespace peano::io
