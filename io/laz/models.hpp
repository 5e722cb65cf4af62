// The adaptive probability models of LAZ. Every constant and rounding here is part of the format;
// the layout of the tables and the way they are searched are not.

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <memory>

namespace cloudcut::laz {

class BitModel {
 public:
  static constexpr int kPrecision = 13;

  std::uint32_t zero_share() const { return zero_share_; }

  void count(unsigned bit) {
    zeros_ += 1 - bit;
    if (--countdown_ == 0) [[unlikely]]
      adapt();
  }

 private:
  [[gnu::noinline]] void adapt();

  std::uint16_t zero_share_ = 1 << (kPrecision - 1);
  std::uint16_t zeros_ = 1;
  std::uint16_t total_ = 2;
  std::uint16_t period_ = 4;
  std::uint16_t countdown_ = 4;
};

/// Symbols divide the slots among themselves, by their counts.
inline constexpr int kSymbolPrecision = 15;
inline constexpr unsigned kSlots = 1 << kSymbolPrecision;
/// An interval is no whole number of slots. The last symbol also owns the rest, which ends by here.
inline constexpr unsigned kEndOfSlots = kSlots + 64;

/// The part of a SymbolModel that does not depend on its capacity.
struct SymbolStatistics {
  /// Recomputes the first slot of each symbol, and when to do so next.
  [[gnu::noinline]] void adapt(std::uint16_t* counts, std::uint16_t* starts, unsigned latest);

  std::uint16_t symbols = 0;
  std::uint16_t total = 0;
  std::uint16_t period = 0;
  std::uint16_t countdown = 0;
  /// A symbol so common that the decoder tries it before it divides and searches. It has no slots
  /// here if there is none.
  std::uint16_t favourite = 0;
  std::uint16_t favourite_start = 0;
  std::uint16_t favourite_slots = 0;
  /// The guide has an entry for every 2^guide_shift slots.
  std::uint16_t guide_shift = 0;
};

template <unsigned kCapacity>
class SymbolModel {
 public:
  [[gnu::noinline]] explicit SymbolModel(unsigned symbols = kCapacity) {
    std::fill_n(counts_.begin(), symbols, 1);
    starts_[0] = 0;
    starts_[symbols] = kEndOfSlots;
    statistics_.symbols = statistics_.period = symbols;
    statistics_.adapt(counts_.data(), starts_.data(), 0);
    statistics_.period = statistics_.countdown = (symbols + 6) / 2;

    const unsigned entries = guide_entries(symbols);
    statistics_.guide_shift = std::countr_zero(kSlots / entries);
    const int shift = std::countr_zero(entries);
    for (unsigned i = 0; i < entries; ++i) guide_[i] = i * symbols >> shift;
    guide_[entries] = guide_[entries + 1] = symbols - 1;
  }

  const SymbolStatistics& statistics() const { return statistics_; }
  std::uint32_t start(std::size_t symbol) const { return starts_[symbol]; }

  /// Where the part of an interval that belongs to the symbol ends. A slot is `unit` long.
  std::uint32_t end(std::size_t symbol, std::uint32_t unit, std::uint32_t length) const {
    return std::min<std::uint64_t>(std::uint64_t{unit} * starts_[symbol + 1], length);
  }

  /// The guide is so fine that its first guess is nearly always right, and the branch predicted.
  std::size_t owner(std::uint32_t slot) const {
    std::size_t symbol = guide_[slot >> statistics_.guide_shift];
    while (starts_[symbol + 1] <= slot) [[unlikely]]++ symbol;
    return symbol;
  }

  template <bool kKeepsGuide>
  void count(std::size_t symbol) {
    ++counts_[symbol];
    if (--statistics_.countdown == 0) [[unlikely]]
      adapt(symbol, kKeepsGuide);
  }

 private:
  using Entry = std::conditional_t<kCapacity <= 256, std::uint8_t, std::uint16_t>;
  /// Entries are written this many at a time.
  static constexpr unsigned kRun = 16;

  static constexpr unsigned guide_entries(unsigned symbols) {
    return std::clamp(8 * std::bit_floor(symbols), 64U, 1024U);
  }

  [[gnu::noinline]] void adapt(unsigned latest, bool keeps_guide) {
    statistics_.adapt(counts_.data(), starts_.data(), latest);
    if (!keeps_guide) return;
    const unsigned shift = statistics_.guide_shift;
    std::size_t entry = 0;
    for (unsigned symbol = 0, symbols = statistics_.symbols; symbol < symbols; ++symbol) {
      const std::size_t end = ((starts_[symbol + 1] - 1U) >> shift) + 1;
      std::array<Entry, kRun> run;
      run.fill(symbol);
      do {
        std::memcpy(&guide_[entry], &run, sizeof run);
      } while ((entry += kRun) < end);
      entry = end;
    }
  }

  SymbolStatistics statistics_;
  std::array<std::uint16_t, kCapacity + 1> starts_;
  std::array<std::uint16_t, kCapacity> counts_;
  /// For each stretch of slots, a symbol no later than the owner of its first one.
  std::array<Entry, guide_entries(kCapacity) + 2 + kRun> guide_;
};

/// A model for each of many contexts, of which a chunk meets few.
template <unsigned kSymbols, unsigned kContexts>
class ContextModels {
 public:
  SymbolModel<kSymbols>& operator[](unsigned context) {
    if (!models_[context]) [[unlikely]]
      create(context);
    return *models_[context];
  }

 private:
  [[gnu::noinline]] void create(unsigned context) {
    models_[context] = std::make_unique<SymbolModel<kSymbols>>();
  }

  std::array<std::unique_ptr<SymbolModel<kSymbols>>, kContexts> models_;
};

}  // namespace cloudcut::laz
