#include <cloudcut/core/parallel.hpp>
#include <cloudcut/stages/raster/blocks.hpp>

#include <algorithm>
#include <map>

namespace cloudcut::raster_stage {

SortedPoints sort_points(const Points& points, const Grid& grid, std::size_t source) {
  const std::span<const Index> rows = points.rows();
  const std::span<const double> x = points.x(), y = points.y(), z = points.z();
  const std::span<const double> values = points.values();

  // First each block's count, and then its next free record.
  std::map<std::pair<std::int64_t, std::int64_t>, Index> counters;
  std::vector<Index*> counter_of(rows.size());
  auto last = counters.end();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::pair key(grid.index_of(y[rows[i]]) >> kBlockBits,
                        grid.index_of(x[rows[i]]) >> kBlockBits);
    if (last == counters.end() || last->first != key) last = counters.try_emplace(key).first;
    counter_of[i] = &last->second;
    ++last->second;
  }
  SortedPoints sorted;
  Index total = 0;
  for (auto& [key, counter] : counters) {
    sorted.blocks.push_back({key.first, key.second, source, total, std::size_t{total} + counter});
    total += std::exchange(counter, total);
  }
  Buffer<Index> order(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) order[(*counter_of[i])++] = rows[i];
  counter_of = {};

  std::vector<double> label_codes;
  for (const std::string& text : points.dictionary()) {
    const auto found = std::ranges::lower_bound(grid.labels, text);
    label_codes.push_back(static_cast<double>(found - grid.labels.begin()));
  }
  const std::size_t bands = grid.subject.bands.size();
  const std::size_t size = record_size(grid.subject);
  sorted.records.resize(rows.size() * size);
  parallel_for(order.size(), [&](std::size_t i) {
    const Index row = order[i];
    double* record = &sorted.records[i * size];
    const auto within = [&](double at) { return grid.index_of(at) & (kBlockSide - 1); };
    record[0] = static_cast<double>(within(y[row]) * kBlockSide + within(x[row]));
    // Adding 0 makes one value of the two zeros.
    for (std::size_t band = 0; band < bands; ++band)
      record[1 + band] = values[row * bands + band] + 0.0;
    if (!label_codes.empty()) record[1] = label_codes[static_cast<std::size_t>(record[1])];
    if (!z.empty()) record[size - 1] = z[row];
  });
  return sorted;
}

}  // namespace cloudcut::raster_stage
