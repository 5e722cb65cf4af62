// What the operating system says of memory and of files.

#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace cloudcut {

/// The least of the machine's memory, the limits of the process's control groups (a container, a
/// Slurm job) and its own resource limits. `root` is where /proc and /sys are found.
std::uint64_t memory_limit(const std::string& root = "");

/// The most that the process has held in memory at once.
std::uint64_t peak_memory_bytes();

struct FileStamp {
  struct Time {
    std::int64_t seconds = 0;
    std::int64_t nanoseconds = 0;
  };

  std::uint64_t size = 0;
  Time modified;
  /// Of the inode. Tools can put the modification time back, but not this one.
  Time changed;
};

/// Nothing if there is no such file, or it cannot be reached.
std::optional<FileStamp> file_stamp(const std::string& path);

}  // namespace cloudcut
