#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace cloudcut {

/// A file that appears under its name whole, on commit(), or not at all. Until then an earlier
/// file of that name is untouched. Where the file system allows, the bytes have no name before
/// that, so not even a killed process leaves anything behind.
class OutputFile {
 public:
  /// Creates the missing folders of `path`.
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  const std::string& path() const { return path_; }
  std::uint64_t size() const { return size_; }

  /// Unbuffered: hand it large pieces.
  void append(std::span<const std::byte> bytes);
  void append(std::string_view text) { append(std::as_bytes(std::span(text))); }
  /// Replaces bytes already appended, such as a header whose counts are known last.
  void overwrite(std::uint64_t offset, std::span<const std::byte> bytes);

  void commit();

 private:
  [[noreturn]] void fail(std::string_view action, int code) const;

  std::string path_;
  std::string target_;     ///< path_ with links resolved
  std::string temporary_;  ///< the name that the bytes have before commit(), if any
  int descriptor_ = -1;
  std::uint64_t size_ = 0;
};

/// For a process about to exit without unwinding: removes the temporary names of all open output
/// files, and blocks any thread that would make another.
void discard_unfinished_outputs();

}  // namespace cloudcut
