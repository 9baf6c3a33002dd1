#include "core/io/zip.hpp"

#include "core/base/text.hpp"
#include "core/io/output_file.hpp"

#include <zip.h>

namespace peano::io {
namespace {

/// libzip's words for an error other than a lack of memory.
std::string cause_of(int code) {
    if (code == ZIP_ER_MEMORY) {
        throw std::bad_alloc();
    }
    zip_error_t error;
    zip_error_init_with_code(&error, code);
    const std::unique_ptr<zip_error_t, void (*)(zip_error_t*)> owner(&error, zip_error_fini);
    return zip_error_strerror(&error);
}

/// Takes over the source, which is null if there was no memory for it. Sets `error` if it fails.
zip_t* open_archive(zip_source_t* source, int flags, int& error) {
    zip_error_t found;
    zip_error_init_with_code(&found, ZIP_ER_MEMORY);
    zip_t* const archive =
        source != nullptr ? zip_open_from_source(source, flags, &found) : nullptr;
    if (archive == nullptr) {
        zip_source_free(source);
    }
    error = zip_error_code_zip(&found);
    return archive;
}

/// libzip calls this back for a member's bytes, and with those of the archive. No exception may
/// pass through it, so one is kept as `failure`.
struct Stream {
    std::function<zip_int64_t(zip_source_cmd_t command, char* data, size_t length)> obey;
    std::exception_ptr* failure;

    static zip_int64_t call(void* self, void* data, zip_uint64_t length, zip_source_cmd_t command) {
        const Stream& stream = *static_cast<Stream*>(self);
        if (command == ZIP_SOURCE_ERROR) {
            zip_error_t error;
            zip_error_init_with_code(&error, ZIP_ER_INTERNAL);
            return zip_error_to_data(&error, data, length);
        }
        try {
            return stream.obey(command, static_cast<char*>(data), length);
        } catch (...) {
            *stream.failure = std::current_exception();
            return -1;
        }
    }
};

struct MemberSource {
    const ZipMember* member;
    std::string piece = member->head;
    size_t taken = 0; // of the piece
    size_t left = member->head.size() + member->body_bytes;

    zip_int64_t operator()(zip_source_cmd_t command, char* data, size_t length) {
        if (command == ZIP_SOURCE_STAT) {
            auto& facts = *reinterpret_cast<zip_stat_t*>(data);
            facts.size = member->head.size() + member->body_bytes;
            facts.valid |= ZIP_STAT_SIZE;
        }
        if (command != ZIP_SOURCE_READ) {
            return command == ZIP_SOURCE_SUPPORTS ? ZIP_SOURCE_SUPPORTS_READABLE : 0;
        }
        for (; taken == piece.size() && left != 0; taken = 0) {
            piece.clear();
            member->append_piece(piece);
        }
        const size_t count = piece.copy(data, length, taken);
        taken += count;
        left -= count;
        return static_cast<zip_int64_t>(count);
    }
};

struct ArchiveSink {
    OutputFile* file;
    size_t place = 0;

    zip_int64_t operator()(zip_source_cmd_t command, char* data, size_t length) {
        switch (command) {
        case ZIP_SOURCE_SUPPORTS: return ZIP_SOURCE_SUPPORTS_WRITABLE;
        case ZIP_SOURCE_TELL_WRITE: return static_cast<zip_int64_t>(place);
        case ZIP_SOURCE_SEEK_WRITE: // always to a place that it was told
            place = static_cast<size_t>(reinterpret_cast<zip_source_args_seek_t*>(data)->offset);
            return 0;
        case ZIP_SOURCE_WRITE:
            file->write_at(place, {data, length});
            place += length;
            return static_cast<zip_int64_t>(length);
        default: return 0;
        }
    }
};

bool add_member(zip_t* archive, const std::string& name, Stream& stream) {
    constexpr zip_uint16_t first_day = 33; // 1 January 1980: the same matrix gives the same bytes
    zip_source_t* const source = zip_source_function(archive, Stream::call, &stream);
    const zip_int64_t added = zip_file_add(archive, name.c_str(), source, 0);
    if (added < 0) {
        zip_source_free(source);
        return false;
    }
    const auto index = static_cast<zip_uint64_t>(added);
    return zip_set_file_compression(archive, index, ZIP_CM_STORE, 0) == 0 &&
           zip_file_set_dostime(archive, index, 0, first_day, 0) == 0;
}

} // namespace

ZipReader::ZipReader(const Bytes& archive, Store& store)
    : archive_(&archive), store_(&store), zip_(nullptr, zip_discard) {
    int error = 0;
    zip_.reset(
        open_archive(zip_source_buffer_create(archive.data.data(), archive.data.size(), 0, nullptr),
                     ZIP_RDONLY, error));
    if (!zip_) {
        archive.refuse("the zip archive is damaged or cut short: " + cause_of(error));
    }
    while (const char* name = zip_get_name(zip_.get(), names_.size(), ZIP_FL_ENC_RAW)) {
        names_.emplace_back(name);
    }
}

// The room grows with what comes out, so a false size in the archive takes no memory.
Bytes ZipReader::unpack(const std::string& name) const {
    const auto refuse = [&](std::string_view fault, const zip_error_t* error) {
        archive_->refuse(fmt::format("the member {} {}: {}", in_quotes(name), fault,
                                     cause_of(zip_error_code_zip(error))));
    };
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> member(
        zip_fopen(zip_.get(), name.c_str(), ZIP_FL_ENC_RAW), zip_fclose);
    if (!member) {
        refuse("cannot be read", zip_get_error(zip_.get()));
    }
    const auto append_piece = [&](std::string& to) {
        constexpr size_t piece = 256 * kib;
        const size_t known = to.size();
        to.resize(known + piece);
        const zip_int64_t count = zip_fread(member.get(), &to[known], piece);
        if (count < 0) {
            refuse("is damaged", zip_file_get_error(member.get()));
        }
        to.resize(known + static_cast<size_t>(count));
        return count != 0;
    };
    return {store_->collect(append_piece), fmt::format("{}: {}", archive_->name, printable(name))};
}

void write_zip(const std::filesystem::path& path, const std::vector<ZipMember>& members) {
    OutputFile file(path);
    std::exception_ptr failure;
    std::list<Stream> streams{{ArchiveSink{&file}, &failure}};
    int error = 0;
    std::unique_ptr<zip_t, void (*)(zip_t*)> archive(
        open_archive(zip_source_function_create(Stream::call, &streams.back(), nullptr),
                     ZIP_TRUNCATE, error),
        zip_discard);
    const auto add = [&](const ZipMember& member) {
        streams.push_back({MemberSource{&member}, &failure});
        return add_member(archive.get(), member.name, streams.back());
    };
    if (archive && std::ranges::all_of(members, add) && zip_close(archive.get()) == 0) {
        std::ignore = archive.release(); // Closing has freed it.
        file.commit();
        return;
    }
    if (failure) {
        std::rethrow_exception(failure);
    }
    throw Error(
        fmt::format("{}: cannot write: {}", printable(path.string()),
                    cause_of(archive ? zip_error_code_zip(zip_get_error(archive.get())) : error)));
}

} // namespace peano::io
