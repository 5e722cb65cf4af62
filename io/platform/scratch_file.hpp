#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace cloudcut {

/// Bytes that do not fit in memory, in a file with no name, so that nothing is ever left behind.
class ScratchFile {
 public:
  explicit ScratchFile(std::string folder);
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  std::uint64_t size() const { return size_; }

  /// Unbuffered: hand it large pieces.
  void append(std::span<const std::byte> bytes);
  void read_into(std::uint64_t offset, std::span<std::byte> into) const;

 private:
  [[noreturn]] void fail(const char* action, int code) const;

  std::string folder_;
  int descriptor_ = -1;
  std::uint64_t size_ = 0;
};

}  // namespace cloudcut
