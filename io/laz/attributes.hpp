// The coders of what follows the point and its time in a record. Each is given the value before,
// since the layered scheme keeps that apart from the models.

#pragma once

#include <cloudcut/io/laz/integer_coder.hpp>

namespace cloudcut::laz {

/// Codes the changed bytes of red, and predicts that green and blue change alike.
class ColourCoder {
 public:
  /// The low and high bytes of red, green and blue.
  using Value = std::array<std::uint8_t, 6>;

  template <class Coder>
  Value code(Coder& coder, const Value& last, const Value& colour) {
    constexpr unsigned kNotGrey = 64;
    unsigned changes = 0;
    for (unsigned i = 0; i < 6; ++i) {
      changes |= unsigned{colour[i] != last[i]} << i | (colour[i] != colour[i % 2] ? kNotGrey : 0);
    }
    changes = coder.symbol(changes_, changes);

    // Returns by how much byte i changes.
    Value next = last;
    const auto code_change = [&](unsigned i, int expected) {
      if ((changes >> i & 1) == 0) return 0;
      next[i] = code_byte(coder, bytes_[i], std::clamp(last[i] + expected, 0, 255), colour[i]);
      return next[i] - last[i];
    };
    const int red_low = code_change(0, 0);
    const int red_high = code_change(1, 0);
    if ((changes & kNotGrey) == 0) return {next[0], next[1], next[0], next[1], next[0], next[1]};
    code_change(4, (red_low + code_change(2, red_low)) / 2);
    code_change(5, (red_high + code_change(3, red_high)) / 2);
    return next;
  }

 private:
  SymbolModel<128> changes_;
  std::array<SymbolModel<256>, 6> bytes_;
};

class InfraredCoder {
 public:
  using Value = std::array<std::uint8_t, 2>;

  template <class Coder>
  Value code(Coder& coder, Value last, const Value& value) {
    const unsigned changes =
        coder.symbol(changes_, (value[0] != last[0]) + 2 * (value[1] != last[1]));
    if ((changes & 1) != 0) last[0] = code_byte(coder, bytes_[0], last[0], value[0]);
    if ((changes & 2) != 0) last[1] = code_byte(coder, bytes_[1], last[1], value[1]);
    return last;
  }

 private:
  SymbolModel<4> changes_;
  std::array<SymbolModel<256>, 2> bytes_;
};

class ExtraByteCoder {
 public:
  using Value = std::uint8_t;

  template <class Coder>
  Value code(Coder& coder, Value last, Value value) {
    return code_byte(coder, differences_, last, value);
  }

 private:
  SymbolModel<256> differences_;
};

class WavePacketCoder {
 public:
  /// The floats are coded by their bits.
  struct [[gnu::packed]] Value {
    std::uint8_t descriptor;
    std::uint64_t offset;
    std::uint32_t size, location, direction[3];
  };

  /// Few files have wave packets, so the schemes share this code and do not each inline it.
  template <class Coder>
  [[gnu::noinline, gnu::flatten]] Value code(Coder& coder, Value last, const Value& packet) {
    last.descriptor = coder.symbol(descriptors_, packet.descriptor);
    const std::uint64_t step = packet.offset - last.offset;
    unsigned move = step == 0 ? kSame : step == last.size ? kNext : kNear;
    move = last_move_ = coder.symbol(moves_[last_move_], fits_32_bits(step) ? move : kFar);
    if (move == kNext) last.offset += last.size;
    if (move == kNear) {
      last_step_ = steps_.code(coder, last_step_, static_cast<std::uint32_t>(step));
      last.offset += static_cast<std::int32_t>(last_step_);
    }
    if (move == kFar) last.offset = code_64_bits(coder, packet.offset);
    last.size = sizes_.code(coder, last.size, packet.size);
    last.location = locations_.code(coder, last.location, packet.location);
    for (unsigned i = 0; i < 3; ++i) {
      last.direction[i] = directions_.code(coder, last.direction[i], packet.direction[i], i);
    }
    return last;
  }

 private:
  static constexpr unsigned kSame = 0, kNext = 1, kNear = 2, kFar = 3;

  SymbolModel<256> descriptors_;
  std::array<SymbolModel<4>, 4> moves_;
  IntegerCoder<32> steps_, sizes_, locations_, directions_{3};
  unsigned last_move_ = kSame;
  std::uint32_t last_step_ = 0;
};

/// Codes the attribute at `offset` of a record, and leaves it at that offset of `last`.
template <class Coder, class Attribute>
void code_attribute(Coder& coder, Attribute& attribute, std::size_t offset, std::byte* last,
                    typename Coder::RecordPointer record) {
  using Value = typename Attribute::Value;
  code_field<Value>(record + offset, [&](const Value& value) {
    const Value coded = attribute.code(coder, load<Value>(last + offset), value);
    store(last + offset, Coder::kEncodes ? value : coded);
    return coded;
  });
}

}  // namespace cloudcut::laz
