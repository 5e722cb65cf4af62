// The arithmetic coder of LAZ, after Said, "Introduction to Arithmetic Coding" (2004).
//
// Encoder and Decoder have one interface. Each call is given a value and returns one: the encoder
// writes and returns what it is given, and the decoder ignores that and returns what it reads. So
// each predictor of the format is written once, and cannot differ between the two directions.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/laz/models.hpp>

#include <span>

namespace cloudcut::laz {

/// The interval is widened a byte at a time, to keep its length at least this.
inline constexpr std::uint32_t kShortestInterval = 1 << 24;

/// For a length of at least 2^8, as any model leaves. Comparing is quicker than counting zeros.
inline unsigned bits_to_widen(std::uint32_t length) {
  return 8 * ((length < kShortestInterval) + (length < (kShortestInterval >> 8)));
}

inline unsigned bits_to_widen_any(std::uint32_t length) { return __builtin_clz(length) & 24; }

class Decoder {
 public:
  static constexpr bool kEncodes = false;
  using RecordPointer = std::byte*;
  /// This many bytes after the input must be readable, whatever they hold.
  static constexpr std::size_t kPadding = 8;

  Decoder() = default;
  explicit Decoder(std::span<const std::byte> input)
      : next_(input.data()), stop_(input.data() + input.size() + 1) {
    take(32);
    value_ = std::min(value_, length_ - 1);  // every step keeps this true, whatever the input
  }

  /// Negative once it has read past its input, which a sound stream never makes it do.
  std::ptrdiff_t bytes_left() const { return stop_ - 1 - next_; }

  /// Whether the last bytes taken are those with which Encoder::finish() would end the stream here.
  /// Within a stream that is so about once in a million tries.
  bool may_end() const {
    if (bytes_left() < 0) return false;
    const std::uint32_t tail = __builtin_bswap32(load<std::uint32_t>(next_ - 4));
    if (length_ > 2 * kShortestInterval) return tail << 8 == 0 && value_ - 1 < kShortestInterval;
    return tail << 16 == 0 && kShortestInterval / 2 - value_ < kShortestInterval >> 8;
  }

  template <unsigned kCapacity>
  unsigned symbol(SymbolModel<kCapacity>& model, unsigned /*symbol*/) {
    const std::uint32_t unit = length_ >> kSymbolPrecision;
    const SymbolStatistics& statistics = model.statistics();
    const std::uint32_t into_favourite = value_ - unit * statistics.favourite_start;
    std::size_t symbol = statistics.favourite;
    if (into_favourite < unit * statistics.favourite_slots) {
      value_ = into_favourite;
      length_ = unit * statistics.favourite_slots;
      if (length_ < kShortestInterval) widen();
    } else {
      symbol = model.owner(value_ / unit);
      const std::uint32_t start = unit * model.start(symbol);
      value_ -= start;
      length_ = model.end(symbol, unit, length_) - start;
      widen();
    }
    model.template count<true>(symbol);
    return symbol;
  }

  unsigned bit(BitModel& model, unsigned /*bit*/) {
    const std::uint32_t split = model.zero_share() * (length_ >> BitModel::kPrecision);
    const unsigned bit = value_ >= split;
    value_ -= split & -bit;
    length_ = split + ((length_ - 2 * split) & -bit);
    widen();
    model.count(bit);
    return bit;
  }

  /// Up to 19 bits with no model.
  std::uint32_t uniform(unsigned bits, std::uint32_t /*value*/) {
    length_ >>= bits;
    const std::uint32_t value = value_ / length_;
    value_ %= length_;
    widen(bits_to_widen_any(length_));
    return value;
  }

 private:
  void take(unsigned bits) {
    const std::uint64_t window =
        std::uint64_t{value_} << 32 | __builtin_bswap32(load<std::uint32_t>(next_));
    value_ = static_cast<std::uint32_t>(window << bits >> 32);
    next_ = std::min(next_ + bits / 8, stop_);
  }

  void widen() { widen(bits_to_widen(length_)); }
  void widen(unsigned bits) {
    length_ <<= bits;
    take(bits);
  }

  std::uint32_t value_ = 0;
  std::uint32_t length_ = 0xffffffff;
  const std::byte* next_ = nullptr;
  const std::byte* stop_ = nullptr;
};

class Encoder {
 public:
  static constexpr bool kEncodes = true;
  using RecordPointer = const std::byte*;

  template <unsigned kCapacity>
  unsigned symbol(SymbolModel<kCapacity>& model, unsigned symbol) {
    const std::uint32_t unit = length_ >> kSymbolPrecision;
    const std::uint32_t start = unit * model.start(symbol);
    narrow(start, model.end(symbol, unit, length_) - start);
    model.template count<false>(symbol);
    return symbol;
  }

  unsigned bit(BitModel& model, unsigned bit) {
    const std::uint32_t split = model.zero_share() * (length_ >> BitModel::kPrecision);
    narrow(split & -bit, split + ((length_ - 2 * split) & -bit));
    model.count(bit);
    return bit;
  }

  std::uint32_t uniform(unsigned bits, std::uint32_t value) {
    const std::uint32_t length = length_ >> bits;
    narrow(value * length, length, bits_to_widen_any(length));
    return value;
  }

  /// The stream, of exactly the bytes that a decoder takes.
  std::span<const std::byte> finish();

 private:
  void narrow(std::uint32_t start, std::uint32_t length) {
    narrow(start, length, bits_to_widen(length));
  }
  /// The upper half of low_ repeats the last four bytes written, so that nearly every carry is
  /// absorbed by an addition.
  void narrow(std::uint32_t start, std::uint32_t length, unsigned bits) {
    if (next_ >= stop_) [[unlikely]]
      grow();
    if (__builtin_add_overflow(low_, start, &low_)) [[unlikely]]
      carry();
    store(next_, __builtin_bswap64(low_));
    low_ <<= bits;
    length_ = length << bits;
    next_ += bits / 8;
  }
  // The schemes inline all else that they call, and these are rare.
  [[gnu::noinline]] void grow();
  [[gnu::noinline]] void carry();

  std::uint64_t low_ = 0;
  std::uint32_t length_ = 0xffffffff;
  std::byte* next_ = nullptr;  ///< where the top byte of low_ belongs
  std::byte* stop_ = nullptr;
  Buffer<std::byte> bytes_;  ///< the stream starts at byte 4
};

/// Up to 32 bits with no model.
template <class Coder>
std::uint32_t code_bits(Coder& coder, unsigned bits, std::uint32_t value) {
  if (bits <= 19) [[likely]]
    return coder.uniform(bits, value);
  const std::uint32_t low = coder.uniform(16, value & 0xffff);
  return coder.uniform(bits - 16, value >> 16) << 16 | low;
}

template <class Coder>
std::uint64_t code_64_bits(Coder& coder, std::uint64_t value) {
  const std::uint32_t low = code_bits(coder, 32, static_cast<std::uint32_t>(value));
  return std::uint64_t{code_bits(coder, 32, value >> 32)} << 32 | low;
}

/// For a struct's store_at(). Copied whole, one whose members were just written stalls the
/// processor.
template <class... T>
void store_each(std::byte* to, T... values) {
  ((store(to, values), to += sizeof values), ...);
}

/// Codes the T at `field` of a record through code(value), which returns it.
template <class T, class Code>
void code_field(const std::byte* field, const Code& code) {
  code(load<T>(field));
}

template <class T, class Code>
void code_field(std::byte* field, const Code& code) {
  const T& value = code(T{});
  if constexpr (requires { value.store_at(field); }) {
    value.store_at(field);
  } else {
    store(field, value);
  }
}

}  // namespace cloudcut::laz
