// The rare steps of the coder and of its models, which the schemes do not inline.

#include <cloudcut/io/laz/range_coder.hpp>

namespace cloudcut::laz {
namespace {

constexpr std::uint32_t kUnit = std::uint32_t{1} << 31;
/// Below this share, mispredicted branches cost more than the favourite saves.
constexpr unsigned kFavouriteSlots = kSlots * 7 / 8;

}  // namespace

void BitModel::adapt() {
  total_ += period_;
  if (total_ > 1 << kPrecision) {
    zeros_ = (zeros_ + 1) / 2;
    total_ = std::max((total_ + 1) / 2, zeros_ + 1);
  }
  zero_share_ = zeros_ * (kUnit / total_) >> (31 - kPrecision);
  countdown_ = period_ = std::min(period_ * 5 / 4, 64);
}

void SymbolStatistics::adapt(std::uint16_t* counts, std::uint16_t* starts, unsigned latest) {
  const unsigned size = symbols;
  total += period;
  if (total > kSlots) {
    std::uint16_t sum = 0;
    for (unsigned s = 0; s < size; ++s) sum += counts[s] = (counts[s] + 1) / 2;
    total = sum;
  }
  const std::uint32_t scale = kUnit / total;
  std::uint32_t scaled_sum = 0;
  for (unsigned s = 0; s + 1 < size; ++s) {
    scaled_sum += scale * counts[s];
    starts[s + 1] = scaled_sum >> (31 - kSymbolPrecision);
  }
  countdown = period = std::min(period * 5U / 4, (size + 6) * 8);

  // A symbol that common is soon the latest one.
  if (counts[latest] > counts[favourite]) favourite = latest;
  favourite_start = starts[favourite];
  favourite_slots = starts[favourite + 1] - favourite_start;
  if (favourite_slots < kFavouriteSlots || favourite + 1U == size) favourite_slots = 0;
}

std::span<const std::byte> Encoder::finish() {
  // One or two bytes pin a number inside the interval, and zeros fill the decoder's four.
  const bool is_wide = length_ > 2 * kShortestInterval;
  narrow(is_wide ? kShortestInterval : kShortestInterval / 2,
         is_wide ? kShortestInterval >> 1 : kShortestInterval >> 9);
  std::byte* const end = std::fill_n(next_ + 4, is_wide ? 3 : 2, std::byte{0});
  return {bytes_.data() + 4, end};
}

void Encoder::grow() {
  const std::ptrdiff_t used = next_ - bytes_.data();
  bytes_.resize(std::max<std::size_t>(256, 4 * bytes_.size()));
  next_ = bytes_.data() + used;
  stop_ = bytes_.data() + bytes_.size() - 16;
}

void Encoder::carry() {
  for (std::byte* at = next_ - 1;; --at) {
    *at = static_cast<std::byte>(std::to_integer<unsigned>(*at) + 1);
    if (*at != std::byte{0}) return;
  }
}

}  // namespace cloudcut::laz
