#pragma once

#include <cloudcut/core/buffer.hpp>

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace cloudcut {

/// A file open for reading at any offset, from any thread. Every read is checked against its size
/// before anything is allocated. It is not mapped, since a file that shrinks would be a crash.
class InputFile {
 public:
  explicit InputFile(std::string path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  const std::string& path() const { return path_; }
  std::uint64_t size() const { return size_; }

  /// `what` names the part, such as "the header", in the error for a file that ends too soon.
  void require(std::uint64_t offset, std::uint64_t count, std::string_view what) const;
  void read_into(std::uint64_t offset, std::span<std::byte> into, std::string_view what) const;
  Buffer<std::byte> read(std::uint64_t offset, std::uint64_t count, std::string_view what) const;

 private:
  std::string path_;
  int descriptor_;
  std::uint64_t size_ = 0;
};

}  // namespace cloudcut
