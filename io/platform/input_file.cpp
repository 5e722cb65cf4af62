#include <cloudcut/core/error.hpp>
#include <cloudcut/io/platform/input_file.hpp>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

namespace cloudcut {

// O_NONBLOCK keeps a named pipe with no writer from hanging the open.
InputFile::InputFile(std::string path)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  if (descriptor_ < 0) {
    throw DataError({path_}, "cannot open it: " + std::generic_category().message(errno));
  }
  struct stat status {};
  if (fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) {
    close(descriptor_);
    throw DataError({path_}, S_ISDIR(status.st_mode) ? "it is a folder, not a file"
                                                     : "it is not a regular file");
  }
  size_ = static_cast<std::uint64_t>(status.st_size);
}

InputFile::~InputFile() { close(descriptor_); }

void InputFile::require(std::uint64_t offset, std::uint64_t count, std::string_view what) const {
  if (offset <= size_ && count <= size_ - offset) return;
  if (size_ == 0) throw DataError({path_}, "the file is empty");
  throw DataError({path_, fmt::format("byte {}", offset)},
                  fmt::format("the file ends at byte {}, short of the {} bytes of {}; "
                              "it is cut off or damaged",
                              size_, count, what));
}

void InputFile::read_into(std::uint64_t offset, std::span<std::byte> into,
                          std::string_view what) const {
  require(offset, into.size(), what);
  while (!into.empty()) {
    const ssize_t count = pread(descriptor_, into.data(), into.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) {
      const std::string cause =
          count == 0 ? "the file shrank while open" : std::generic_category().message(errno);
      throw DataError({path_, fmt::format("byte {}", offset)},
                      fmt::format("cannot read {}: {}", what, cause));
    }
    into = into.subspan(static_cast<std::size_t>(count));
    offset += static_cast<std::uint64_t>(count);
  }
}

Buffer<std::byte> InputFile::read(std::uint64_t offset, std::uint64_t count,
                                  std::string_view what) const {
  require(offset, count, what);
  Buffer<std::byte> bytes(count);
  read_into(offset, bytes, what);
  return bytes;
}

}  // namespace cloudcut
