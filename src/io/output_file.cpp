#include "io/output_file.hpp"

#include "base/text.hpp"
#include "peano/error.hpp"

#include <utility>

#include <fcntl.h>
#include <unistd.h>

namespace peano::io {

OutputFile::OutputFile(std::filesystem::path path) : path_(std::move(path)) {
    for (unsigned attempt = 0; descriptor_ < 0; ++attempt) {
        temporary_ = path_.parent_path() / fmt::format(".peano-{}-{}.tmp", getpid(), attempt);
        descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor_ < 0 && errno != EEXIST) {
            fail();
        }
    }
}

OutputFile::~OutputFile() {
    if (descriptor_ >= 0) {
        close(descriptor_);
    }
    if (!temporary_.empty()) {
        unlink(temporary_.c_str());
    }
}

void OutputFile::write(std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
        if (count >= 0) {
            bytes.remove_prefix(static_cast<size_t>(count));
        } else if (errno != EINTR) {
            fail();
        }
    }
}

void OutputFile::commit() {
    if (fsync(descriptor_) != 0 || close(std::exchange(descriptor_, -1)) != 0 ||
        std::rename(temporary_.c_str(), path_.c_str()) != 0) {
        fail();
    }
    temporary_.clear();
}

void OutputFile::fail() const {
    const std::string cause = std::generic_category().message(errno);
    throw Error(fmt::format("{}: cannot write: {}", printable(path_.string()), cause));
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
    OutputFile file(path);
    file.write(bytes);
    file.commit();
}

} // namespace peano::io
