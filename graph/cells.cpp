#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/cells.hpp>

#include <algorithm>
#include <bit>
#include <cmath>

namespace cloudcut {
namespace {

constexpr std::size_t kSamplesPerCell = 32;

bool is_finite(const double* point, std::size_t dimensions) {
  return std::all_of(point, point + dimensions, [](double x) { return std::isfinite(x); });
}

}  // namespace

Cells::Cells(std::span<const double> points, std::size_t dimensions, std::size_t points_per_cell)
    : dimensions_(dimensions),
      planes_(std::bit_ceil(points.size() / dimensions / points_per_cell + 1)) {
  if (size() == 1) return;
  Random random(0);
  std::vector<const double*> sample;
  for (std::size_t i = 0; i < kSamplesPerCell * size(); ++i) {
    const double* point = &points[random.below(points.size() / dimensions) * dimensions];
    if (is_finite(point, dimensions)) sample.push_back(point);
  }
  split(sample, 1);
}

// NOLINTBEGIN(bugprone-nondeterministic-pointer-iteration-order): points are compared, not pointers
void Cells::split(std::span<const double*> sample, std::size_t node) {
  if (node >= size() || sample.empty()) return;
  const auto quantile = [&](std::size_t axis, std::size_t eighths) {
    const auto at = sample.begin() + static_cast<std::ptrdiff_t>(sample.size() * eighths / 8);
    std::nth_element(sample.begin(), at, sample.end(),
                     [axis](const double* a, const double* b) { return a[axis] < b[axis]; });
    return (*at)[axis];
  };
  Plane& plane = planes_[node];
  double widest = 0;
  for (std::size_t axis = 0; axis < dimensions_; ++axis) {
    const double spread = quantile(axis, 7) - quantile(axis, 1);
    if (spread > widest) plane.axis = axis;
    widest = std::max(widest, spread);
  }
  plane.position = quantile(plane.axis, 4);

  const auto above = std::partition(sample.begin(), sample.end(),
                                    [&](const double* point) { return plane.offset(point) < 0; });
  split({sample.begin(), above}, 2 * node);
  split({above, sample.end()}, 2 * node + 1);
}
// NOLINTEND(bugprone-nondeterministic-pointer-iteration-order)

Buckets Cells::sort(std::span<const double> points) const {
  Buffer<Index> cell(points.size() / dimensions_);
  parallel_for(cell.size(), [&](std::size_t row) {
    const double* point = &points[row * dimensions_];
    std::size_t node = 1;
    while (node < size()) node = 2 * node + (planes_[node].offset(point) >= 0 ? 1 : 0);
    cell[row] = static_cast<Index>(is_finite(point, dimensions_) ? node - size() : size());
  });
  return sort_into_buckets(cell.size(), size() + 1, [&](std::size_t row) { return cell[row]; });
}

}  // namespace cloudcut
