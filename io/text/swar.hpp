// Eight bytes of text at once in one register, the first in the lowest byte. Branches on single
// bytes are what makes a parser slow: the lengths of cells cannot be predicted.

#pragma once

#include <cloudcut/io/common/bytes.hpp>

#include <bit>
#include <cstdint>

namespace cloudcut::text {

inline std::uint64_t load_word(const char* p) {
  return load<std::uint64_t>(reinterpret_cast<const std::byte*>(p));
}

constexpr std::uint64_t each_byte(unsigned char byte) { return 0x0101010101010101ULL * byte; }

/// Sets the high bit of the first byte that equals `byte`, and of none before it.
inline std::uint64_t mark_equal(std::uint64_t word, char byte) {
  word ^= each_byte(static_cast<unsigned char>(byte));
  return (word - each_byte(1)) & ~word;
}

/// The position of the first byte whose high bit is set, or 8.
inline std::size_t first_marked(std::uint64_t marks) {
  return static_cast<std::size_t>(std::countr_zero(marks & each_byte(0x80))) / 8;
}

}  // namespace cloudcut::text
