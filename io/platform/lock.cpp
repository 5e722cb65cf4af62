#include <cloudcut/core/error.hpp>
#include <cloudcut/io/platform/lock.hpp>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

namespace cloudcut {

FileLock::FileLock(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(std::filesystem::path(path).parent_path(), error);
  descriptor_ = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ >= 0) return;
  if (!error) error.assign(errno, std::generic_category());
  throw DataError({path}, "cannot create it: " + error.message());
}

FileLock::~FileLock() { close(descriptor_); }

bool FileLock::try_lock(std::uint64_t byte, Mode mode) const {
  struct flock lock {};
  lock.l_type = mode == Mode::shared ? F_RDLCK : F_WRLCK;
  lock.l_whence = SEEK_SET;
  lock.l_start = static_cast<off_t>(byte);
  lock.l_len = 1;
  // These belong to the open file and not to the process, so they also part threads.
  return fcntl(descriptor_, F_OFD_SETLK, &lock) == 0 || (errno != EAGAIN && errno != EACCES);
}

}  // namespace cloudcut
