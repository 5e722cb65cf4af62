#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/methods/submodular/isotonic.hpp>

#include <numeric>

namespace cloudcut::submodular {
namespace {

/// Insertion sorts this many values faster than anything else.
constexpr std::size_t kFew = 24;
/// Values that are still crowded after so many rounds are left to a comparison sort.
constexpr int kMaxDepth = 4;

/// Deals the entries into as many equal intervals as there are entries, and again within each
/// crowded interval. That leaves none more than kFew places from its own.
void deal(std::span<Ranked> entries, int depth) {
  if (entries.size() <= kFew) return;
  double low = entries[0].value;
  double high = low;
  for (const Ranked& entry : entries) {
    low = std::min(low, entry.value);
    high = std::max(high, entry.value);
  }
  if (low == high) return;
  const double scale = static_cast<double>(entries.size() - 1) / (high - low);
  if (depth == kMaxDepth || !std::isnormal(scale)) {
    std::sort(entries.begin(), entries.end(),
              [](const Ranked& a, const Ranked& b) { return a.value > b.value; });
    return;
  }

  const auto interval = [&](const Ranked& entry) {
    return static_cast<Index>((high - entry.value) * scale);
  };
  std::vector<Index> starts(entries.size() + 1);
  for (const Ranked& entry : entries) ++starts[interval(entry)];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (const Ranked& entry : Buffer<Ranked>(entries.rbegin(), entries.rend())) {
    entries[--starts[interval(entry)]] = entry;
  }
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const std::size_t count = starts[i + 1] - starts[i];
    if (count > kFew) deal(entries.subspan(starts[i], count), depth + 1);
  }
}

}  // namespace

Buffer<Ranked> falling_order(std::span<const double> values) {
  Buffer<Ranked> entries(values.size());
  for (Index i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) throw DataError("the costs or weights are too large to add up");
    entries[i] = {values[i], i};
  }
  deal(entries, 0);
  for (std::size_t i = 1; i < entries.size(); ++i) {
    const Ranked entry = entries[i];
    std::size_t at = i;
    for (; at > 0 && entries[at - 1].value < entry.value; --at) entries[at] = entries[at - 1];
    entries[at] = entry;
  }
  return entries;
}

}  // namespace cloudcut::submodular
