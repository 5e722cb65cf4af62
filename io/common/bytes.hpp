// Little-endian numbers at any alignment, for binary formats.

#pragma once

#include <cloudcut/core/error.hpp>

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>
#include <vector>

namespace cloudcut {

static_assert(std::endian::native == std::endian::little);

using Bytes = std::vector<std::byte>;

template <class T>
T load(const std::byte* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class T>
void store(std::byte* to, const T& value) {
  std::memcpy(to, &value, sizeof value);
}

/// Parsers check sizes themselves, to give a useful error. This check is the last line of defence.
template <class T>
T load(std::span<const std::byte> bytes, std::size_t at) {
  if (at > bytes.size() || bytes.size() - at < sizeof(T)) throw std::out_of_range("load");
  return load<T>(bytes.data() + at);
}

template <class T>
void store(std::span<std::byte> bytes, std::size_t at, const T& value) {
  if (at > bytes.size() || bytes.size() - at < sizeof(T)) throw std::out_of_range("store");
  store(bytes.data() + at, value);
}

void append_bytes(Bytes& to, std::span<const std::byte> bytes);

template <class... T>
void append_numbers(Bytes& to, const T&... values) {
  (append_bytes(to, std::as_bytes(std::span(&values, 1))), ...);
}

/// Copies `count` values of `size` bytes, which lie a step apart on either side.
void copy_strided(std::size_t size, const void* from, std::size_t from_step, void* to,
                  std::size_t to_step, std::size_t count);

/// Reverses the bytes of each value of `size` bytes.
void swap_bytes(std::span<std::byte> values, std::size_t size);

Location at_byte(std::uint64_t offset, const std::string& path = {});

}  // namespace cloudcut
