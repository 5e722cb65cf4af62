#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/las/precision.hpp>

#include <atomic>
#include <limits>

namespace cloudcut::las {
namespace {

constexpr int kUsualDecimals = 2;
constexpr int kMostDecimals = 300;
/// What a few roundings of a float64 can add up to, relative to the numbers involved.
constexpr double kRoundingError = 0x1p-50;

double magnitude(const Extent& extent) { return std::max(-extent.low, extent.high); }

/// The offset is a multiple of `unit`.
std::optional<Grid> centred_grid(const Extent& extent, double scale, double unit) {
  const double middle = std::round((extent.low / 2 + extent.high / 2) / unit) * unit;
  for (const Grid grid : {Grid{scale, 0}, Grid{scale, middle}}) {
    if (fits(extent, grid)) return grid;
  }
  return std::nullopt;
}

std::optional<Grid> decimal_grid(const Extent& extent, int decimals) {
  return centred_grid(extent, std::pow(10.0, -decimals), std::pow(10.0, 6 - decimals));
}

/// Finer steps than a float64 resolves would be no use.
bool is_resolved(const Extent& extent, int decimals) {
  return decimals <= kMostDecimals &&
         std::pow(10.0, -decimals) > 16 * kRoundingError * magnitude(extent);
}

}  // namespace

Extent extent_of(Type type) {
  return visit_type(type, []<class T>(T) {
    return Extent{static_cast<double>(std::numeric_limits<T>::lowest()),
                  static_cast<double>(std::numeric_limits<T>::max())};
  });
}

bool lies_on(const Column& column, std::size_t component, const Grid& grid) {
  const Column numbers = column.as(Type::float64);
  const std::span values = numbers.values<double>();
  const double error = column.type() == Type::float32 ? 0x1p-24 : kRoundingError;
  const double least_error = kRoundingError * std::abs(grid.offset);
  const double steps_per_unit = 1 / grid.scale;
  std::atomic<bool> holds = true;
  parallel_blocks(column.rows(), [&, width = column.width()](std::size_t begin, std::size_t end) {
    if (!holds) return;
    for (std::size_t row = begin; row < end; ++row) {
      const double value = values[row * width + component];
      const double nearest = grid.value(nearest_integer((value - grid.offset) * steps_per_unit));
      if (std::abs(nearest - value) > error * std::abs(value) + least_error)
        return holds.store(false);
    }
  });
  return holds;
}

bool fits(const Extent& extent, const Grid& grid, Type stored) {
  const Extent room = extent_of(stored);
  return std::ranges::all_of(std::array{extent.low, extent.high}, [&](double value) {
    const double steps = std::rint(grid.steps(value));
    return steps >= room.low && steps <= room.high;
  });
}

std::optional<Grid> grid_of_scale(const Extent& extent, double scale) {
  return centred_grid(extent, scale, scale * 1e6);
}

std::optional<Grid> exact_grid(const Column& column, const Extent& extent) {
  int decimals = kUsualDecimals;
  while (decimals > 0 && !decimal_grid(extent, decimals)) --decimals;
  for (; is_resolved(extent, decimals); ++decimals) {
    const std::optional<Grid> grid = decimal_grid(extent, decimals);
    if (!grid || lies_on(column, 0, *grid)) return grid;
  }
  return std::nullopt;
}

Grid finest_grid(const Extent& extent) {
  for (int decimals = kMostDecimals;; --decimals) {
    if (!is_resolved(extent, decimals)) continue;
    if (const std::optional<Grid> grid = decimal_grid(extent, decimals)) return *grid;
  }
}

}  // namespace cloudcut::las
