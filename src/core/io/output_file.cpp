#include "core/io/output_file.hpp"

#include "core/base/text.hpp"
#include "peano/error.hpp"

#include <utility>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace peano::io {

namespace {

namespace fs = std::filesystem;

fs::path follow_links(fs::path path) {
    std::error_code error;
    for (int depth = 0; depth < 40 && fs::is_symlink(path, error); ++depth) {
        path = path.parent_path() / fs::read_symlink(path, error);
    }
    return path;
}

/// As /dev/stdout is. Replacing that file would lose what else is written to it.
bool is_standard_output(const struct stat& file) {
    struct stat output {};
    return fstat(STDOUT_FILENO, &output) == 0 && output.st_dev == file.st_dev &&
           output.st_ino == file.st_ino;
}

} // namespace

OutputFile::OutputFile(fs::path path) : path_(std::move(path)) {
    struct stat old {};
    const bool exists = stat(path_.c_str(), &old) == 0;
    if (exists ? access(path_.c_str(), W_OK) != 0 : errno != ENOENT || path_.empty()) {
        fail();
    }
    if (exists && (!S_ISREG(old.st_mode) || is_standard_output(old))) {
        descriptor_ = is_standard_output(old) ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                                              : open(path_.c_str(), O_WRONLY | O_CLOEXEC);
        if (descriptor_ < 0) {
            fail();
        }
        return;
    }
    // A file with no name yet leaves nothing behind even if the process is killed. It gets its name
    // by way of /proc, and some file systems do not have such files.
    target_ = follow_links(path_);
    if (access("/proc/self/fd", X_OK) == 0) {
        const fs::path folder = target_.has_parent_path() ? target_.parent_path() : ".";
        descriptor_ = open(folder.c_str(), O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
    }
    if (descriptor_ < 0) {
        name_temporary([&](const char* name) {
            descriptor_ = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
            return descriptor_ >= 0;
        });
    }
    if (exists) {
        fchmod(descriptor_, old.st_mode & 0777);
    }
}

void OutputFile::name_temporary(const std::function<bool(const char*)>& create) {
    for (unsigned attempt = 0; temporary_.empty(); ++attempt) {
        fs::path name = target_.parent_path() / fmt::format(".peano-{}-{}.tmp", getpid(), attempt);
        if (create(name.c_str())) {
            temporary_ = std::move(name); // a copy could fail, and leave the file behind
        } else if (errno != EEXIST) {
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

void OutputFile::write_at(size_t offset, std::string_view bytes) {
    if (target_.empty()) {
        held_.replace(offset, bytes.size(), bytes);
    } else if (lseek(descriptor_, static_cast<off_t>(offset), SEEK_SET) >= 0) {
        write(bytes);
    } else {
        fail();
    }
}

void OutputFile::commit() {
    if (target_.empty()) {
        write(held_);
        return;
    }
    if (fsync(descriptor_) != 0) {
        fail();
    }
    const std::string unnamed = fmt::format("/proc/self/fd/{}", descriptor_);
    name_temporary([&](const char* name) {
        return linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
    });
    if (close(std::exchange(descriptor_, -1)) != 0 ||
        std::rename(temporary_.c_str(), target_.c_str()) != 0) {
        fail();
    }
    temporary_.clear();
}

void OutputFile::fail() const {
    const std::string cause = std::generic_category().message(errno);
    throw Error(fmt::format("{}: cannot write: {}", printable(path_.string()), cause));
}

void check_writable(const fs::path& path) {
    // Opening and closing a pipe would end its reader's input.
    if (std::error_code error; !fs::is_fifo(path, error)) {
        const OutputFile trial(path);
    }
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
    OutputFile file(path);
    file.write(bytes);
    file.commit();
}

} // namespace peano::io
