// Little-endian numbers at any alignment, for binary formats.

#pragma once

#include <bit>
#include <cstddef>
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

/// Not inlined, since GCC 12 then warns of overflows that cannot happen.
[[gnu::noinline]] inline void append_bytes(Bytes& to, std::span<const std::byte> bytes) {
  to.insert(to.end(), bytes.begin(), bytes.end());
}

template <class... T>
void append_numbers(Bytes& to, const T&... values) {
  (append_bytes(to, std::as_bytes(std::span(&values, 1))), ...);
}

}  // namespace cloudcut
