#pragma once

#include <cstdint>
#include <string>

namespace cloudcut {

/// Locks on the bytes of a file, which end with this object or with the process, however it dies.
/// They only save work: where the file system has none, every lock is granted.
class FileLock {
 public:
  enum class Mode { shared, exclusive };

  /// Creates the file and its folders.
  explicit FileLock(const std::string& path);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  /// False if another holds it. A lock already held changes its mode.
  bool try_lock(std::uint64_t byte, Mode mode = Mode::exclusive) const;

 private:
  int descriptor_;
};

}  // namespace cloudcut
