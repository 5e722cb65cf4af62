#include <cloudcut/stages/raster/holes.hpp>

#include <algorithm>

namespace cloudcut::raster_stage {
namespace {

constexpr std::uint8_t kFar = kMostReach + 1;

/// Turns 0 and kFar into the distance to the nearest 0, in a pass each way (Rosenfeld and Pfaltz).
void spread(std::span<std::uint8_t> distances, std::size_t side) {
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t y = 0; y < side; ++y) {
      std::uint8_t* row = &distances[y * side];
      const std::uint8_t* below = y > 0 ? row - side : row;
      int before = kFar;
      for (std::size_t x = 0; x < side; ++x) {
        int nearest = before;
        if (y > 0) {
          nearest = std::min<int>(nearest, std::min({below[x > 0 ? x - 1 : x], below[x],
                                                     below[x + 1 < side ? x + 1 : x]}));
        }
        before = std::min<int>(row[x], nearest + 1);
        row[x] = static_cast<std::uint8_t>(before);
      }
    }
    std::ranges::reverse(distances);
  }
}

}  // namespace

Holes::Holes(std::span<const double> cells, std::size_t side, const Grid& grid)
    : cells_(cells),
      side_(static_cast<std::ptrdiff_t>(side)),
      grid_(grid),
      bands_(grid.subject.bands.size()),
      to_point_(side * side),
      to_void_(side * side) {
  for (std::size_t i = 0; i < side * side; ++i)
    to_point_[i] = std::isnan(cells[i * bands_]) ? kFar : 0;
  spread(to_point_, side);
  for (std::size_t i = 0; i < side * side; ++i) to_void_[i] = to_point_[i] > grid.reach ? 0 : kFar;
  spread(to_void_, side);
}

void Holes::add_ring(std::size_t cell, std::ptrdiff_t radius) {
  for (std::ptrdiff_t y = -radius; y <= radius; ++y) {
    for (std::ptrdiff_t x = -radius; x <= radius; x += std::abs(y) == radius ? 1 : 2 * radius) {
      const std::size_t other = cell + static_cast<std::size_t>(y * side_ + x);
      if (to_point_[other] != 0) continue;
      neighbours_.push_back({&cells_[other * bands_], 1 / static_cast<double>(x * x + y * y)});
    }
  }
}

bool Holes::fill(std::size_t cell, double* bands) {
  if (to_void_[cell] <= grid_.reach) return false;
  neighbours_.clear();
  add_ring(cell, to_point_[cell]);
  if (grid_.subject.statistic == Statistic::mean) {
    // A lone neighbour would be copied into a flat patch.
    if (neighbours_.size() < 2) add_ring(cell, to_point_[cell] + 1);
    for (std::size_t band = 0; band < bands_; ++band) {
      double sum = 0;
      double weights = 0;
      for (const Neighbour& neighbour : neighbours_) {
        sum += neighbour.weight * neighbour.bands[band];
        weights += neighbour.weight;
      }
      bands[band] = sum / weights;
    }
    return true;
  }
  double most = 0;
  for (const Neighbour& candidate : neighbours_) {
    double support = 0;
    for (const Neighbour& other : neighbours_) {
      support += other.bands[0] == candidate.bands[0] ? other.weight : 0;
    }
    if (support <= most) continue;
    most = support;
    std::copy_n(candidate.bands, bands_, bands);
  }
  return true;
}

}  // namespace cloudcut::raster_stage
