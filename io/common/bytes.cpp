#include <cloudcut/io/common/bytes.hpp>

#include <algorithm>

namespace cloudcut {
namespace {

/// Calls work(size), with the sizes of numbers as constants, so that each copy is one instruction.
/// Its callers are flattened, or every byte stored might have changed what `work` has captured.
template <class Work>
void with_size(std::size_t size, const Work& work) {
  if (size == 1) return work(std::integral_constant<std::size_t, 1>());
  if (size == 2) return work(std::integral_constant<std::size_t, 2>());
  if (size == 4) return work(std::integral_constant<std::size_t, 4>());
  if (size == 8) return work(std::integral_constant<std::size_t, 8>());
  work(size);
}

}  // namespace

// Not inlined, since GCC 12 then warns of overflows that cannot happen.
[[gnu::noinline]] void append_bytes(Bytes& to, std::span<const std::byte> bytes) {
  to.insert(to.end(), bytes.begin(), bytes.end());
}

[[gnu::flatten, gnu::noinline]] void copy_strided(std::size_t size, const void* from,
                                                  std::size_t from_step, void* to,
                                                  std::size_t to_step, std::size_t count) {
  with_size(size, [=](auto bytes) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count; ++i) {
      std::memcpy(static_cast<char*>(to) + i * to_step,
                  static_cast<const char*>(from) + i * from_step, bytes);
    }
  });
}

[[gnu::flatten, gnu::noinline]] void swap_bytes(std::span<std::byte> values, std::size_t size) {
  with_size(size, [=](auto bytes) {
    for (std::size_t at = 0; at < values.size(); at += bytes) {
      std::reverse(values.data() + at, values.data() + at + bytes);
    }
  });
}

Location at_byte(std::uint64_t offset, const std::string& path) {
  return {path, "byte " + std::to_string(offset)};
}

}  // namespace cloudcut
