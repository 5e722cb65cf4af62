#include <cloudcut/core/error.hpp>
#include <cloudcut/io/platform/output_file.hpp>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <mutex>
#include <random>
#include <set>
#include <system_error>
#include <utility>

namespace cloudcut {
namespace {

namespace fs = std::filesystem;

/// The temporary names in use. The lock is held while one is made or removed.
struct Temporaries {
  std::mutex mutex;
  std::set<std::string> names;
};

Temporaries& temporaries() {
  static Temporaries instance;
  return instance;
}

std::string temporary_beside(const fs::path& target) {
  std::random_device random;  // process ids collide between machines that share a folder
  return target.parent_path() / fmt::format(".cloudcut-{:08x}{:08x}.part", random(), random());
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  std::error_code error;
  const fs::path target = fs::weakly_canonical(fs::current_path() / path_, error);
  if (!error) fs::create_directories(target.parent_path(), error);
  if (error) fail("create its folder", error.value());
  target_ = target;

  struct stat earlier {};
  const bool replaces = stat(target_.c_str(), &earlier) == 0;
  if (replaces && !S_ISREG(earlier.st_mode)) {
    throw DataError({path_}, "cannot write it: it exists and is not a regular file");
  }
#ifdef O_TMPFILE
  if (access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = open(target.parent_path().c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
  }
#endif
  if (descriptor_ < 0) {
    const std::lock_guard lock(temporaries().mutex);
    temporary_ = temporary_beside(target);
    descriptor_ = open(temporary_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
    if (descriptor_ < 0) fail("create it", errno);
    temporaries().names.insert(temporary_);
  }
  if (replaces) fchmod(descriptor_, earlier.st_mode & 0777);
}

OutputFile::~OutputFile() {
  close(descriptor_);
  if (temporary_.empty()) return;
  const std::lock_guard lock(temporaries().mutex);
  unlink(temporary_.c_str());
  temporaries().names.erase(temporary_);
}

void OutputFile::append(std::span<const std::byte> bytes) {
  overwrite(size_, bytes);
  size_ += bytes.size();
}

void OutputFile::overwrite(std::uint64_t offset, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t count =
        pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0) {
      const int code = errno;
      if (code == EINTR) continue;
      fail(fmt::format("write byte {}", offset), code);
    }
    bytes = bytes.subspan(static_cast<std::size_t>(count));
    offset += static_cast<std::uint64_t>(count);
  }
}

void OutputFile::commit() {
  // A full disk can show as late as this, and a crash must not leave the name without the bytes.
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail("finish writing it", errno);
  const std::lock_guard lock(temporaries().mutex);
  if (temporary_.empty()) {
    const std::string handle = fmt::format("/proc/self/fd/{}", descriptor_);
    const auto link_as = [&](const std::string& name) {
      return linkat(AT_FDCWD, handle.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) == 0;
    };
    if (link_as(target_)) return;
    temporary_ = temporary_beside(target_);  // a link cannot replace a file, but a rename can
    if (!link_as(temporary_)) fail("name it", errno);
  }
  if (rename(temporary_.c_str(), target_.c_str()) != 0) fail("name it", errno);
  temporaries().names.erase(std::exchange(temporary_, {}));
}

void OutputFile::fail(std::string_view action, int code) const {
  throw DataError({path_},
                  fmt::format("cannot {}: {}", action, std::generic_category().message(code)));
}

void discard_unfinished_outputs() {
  temporaries().mutex.lock();
  for (const std::string& name : temporaries().names) unlink(name.c_str());
}

}  // namespace cloudcut
