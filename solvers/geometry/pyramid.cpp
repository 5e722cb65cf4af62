#include <cloudcut/graph/cells.hpp>
#include <cloudcut/graph/neighbours.hpp>
#include <cloudcut/graph/voxels.hpp>
#include <cloudcut/solvers/geometry/pyramid.hpp>
#include <cloudcut/solvers/geometry/shape.hpp>
#include <cloudcut/solvers/methods/muted.hpp>

#include <cmath>
#include <numbers>
#include <numeric>
#include <tuple>

namespace cloudcut {
namespace {

using Xyz = std::array<double, 3>;

constexpr int kLevels = 5;
/// The side of the largest voxel, in those of the smallest.
constexpr int kTopSide = 1 << (kLevels - 1);
constexpr std::size_t kVoxelNeighbours = 12;
/// How far each level looks for them, in the same unit. Sparse parts of a scan need the first.
constexpr std::array<double, kLevels> kLevelReach = {12, 24, 32, 48, 56};
constexpr std::array<const char*, 4> kShapeNames = {"linearity", "scattering", "flatness",
                                                    "steepness"};

Xyz xyz_of(std::span<const double> points, std::size_t row) {
  return {points[3 * row], points[3 * row + 1], points[3 * row + 2]};
}

/// The placed rows, such that every voxel of every level is a run of them.
struct Sorted {
  Buffer<Index> rows;
  /// Of each: at how many levels it is the first of its voxel.
  Buffer<std::uint8_t> openings;
};

/// The place of a smallest voxel within its largest, on Morton's curve.
unsigned morton_code(const Xyz& point, double side) {
  unsigned code = 0;
  for (unsigned axis = 0; axis < 3; ++axis) {
    const double index = std::floor(point[axis] / side);
    const double within = index - kTopSide * std::floor(index / kTopSide);
    const unsigned bits = within >= 0 && within < kTopSide ? static_cast<unsigned>(within) : 0;
    for (unsigned bit = 0; bit + 1 < kLevels; ++bit) code |= (bits >> bit & 1) << (3 * bit + axis);
  }
  return code;
}

Sorted sort_by_voxel(std::span<const double> points, double side, const Monitor& monitor) {
  const Buckets tops = group_by_voxel(points, 3, kTopSide * side, monitor);
  std::vector<std::pair<Xyz, Index>> order(tops.size());
  for (Index top = 0; top < tops.size(); ++top) {
    order[top] = {xyz_of(points, tops[top][0]), top};
    for (double& index : order[top].first) index = std::floor(index / (kTopSide * side));
  }
  std::ranges::sort(order);
  std::vector<std::size_t> starts = {0};
  for (const auto& [index, top] : order) starts.push_back(starts.back() + tops[top].size());

  Sorted sorted{Buffer<Index>(starts.back()), Buffer<std::uint8_t>(starts.back())};
  const auto sort_top = [&](std::size_t i) {
    std::vector<std::pair<unsigned, Index>> keys;
    keys.reserve(starts[i + 1] - starts[i]);
    for (const Index row : tops[order[i].second]) {
      keys.emplace_back(morton_code(xyz_of(points, row), side), row);
    }
    std::ranges::sort(keys, [&](const auto& a, const auto& b) {
      if (a.first != b.first) return a.first < b.first;
      return std::pair(xyz_of(points, a.second), a) < std::pair(xyz_of(points, b.second), b);
    });
    for (std::size_t j = 0; j < keys.size(); ++j) {
      sorted.rows[starts[i] + j] = keys[j].second;
      sorted.openings[starts[i] + j] = static_cast<std::uint8_t>(
          j == 0 ? kLevels : (std::bit_width(keys[j].first ^ keys[j - 1].first) + 2) / 3);
    }
  };
  parallel_for(order.size(), sort_top, 16);
  return sorted;
}

/// Writes the means of `width` numbers over the rows of `values` that row_at(i) gives.
template <class RowAt>
void finite_means(const float* values, std::size_t width, std::size_t count, const RowAt& row_at,
                  float* means) {
  for (std::size_t c = 0; c < width; ++c) {
    float sum = 0;
    float known = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const float value = values[row_at(i) * width + c];
      sum += std::isfinite(value) ? value : 0;
      known += std::isfinite(value) ? 1 : 0;
    }
    means[c] = sum / known;
  }
}

}  // namespace

/// The cloud at one level. Each part of a voxel counts alike, however many points it stands for.
struct Pyramid::Voxels {
  Buffer<Xyz> centroids;
  Buffer<float> channels;
  std::size_t width = 0;
  Buffer<std::uint8_t> openings;

  std::span<const double> coordinates() const {
    return {reinterpret_cast<const double*>(centroids.data()), 3 * centroids.size()};
  }

  /// Joins the parts, which lie in the rows row_at(i), and says which voxel each row went to.
  template <class RowAt>
  static Voxels joining(std::span<const double> points, const float* values, std::size_t width,
                        std::span<const std::uint8_t> openings, const RowAt& row_at,
                        Buffer<Index>& voxel_of) {
    Buffer<Index> starts =
        parallel_select(openings.size(), [&](std::size_t i) { return openings[i] > 0; });
    const std::size_t count = starts.size();
    starts.push_back(static_cast<Index>(openings.size()));
    Voxels voxels{Buffer<Xyz>(count), Buffer<float>(count * width), width,
                  Buffer<std::uint8_t>(count)};
    voxel_of.assign(points.size() / 3, kNoIndex);
    parallel_for(count, [&](std::size_t v) {
      const std::size_t parts = starts[v + 1] - starts[v];
      const auto part = [&](std::size_t i) -> std::size_t { return row_at(starts[v] + i); };
      const Xyz first = xyz_of(points, part(0));
      Xyz sum{};
      for (std::size_t i = 0; i < parts; ++i) {
        voxel_of[part(i)] = static_cast<Index>(v);
        for (std::size_t a = 0; a < 3; ++a) sum[a] += points[3 * part(i) + a] - first[a];
      }
      for (std::size_t a = 0; a < 3; ++a) {
        voxels.centroids[v][a] = first[a] + sum[a] / static_cast<double>(parts);
      }
      finite_means(values, width, parts, part, voxels.channels.data() + v * width);
      voxels.openings[v] = openings[starts[v]] - 1;
    });
    return voxels;
  }

  /// Adds the finest shapes as channels. Their means tell a wire among leaves from a branch.
  void carry_shapes(const Level& level) {
    const std::size_t wider = width + kShapeNames.size();
    Buffer<float> both(centroids.size() * wider);
    parallel_for(centroids.size(), [&](std::size_t v) {
      float* to = std::copy_n(channels.data() + v * width, width, &both[v * wider]);
      std::copy_n(&level.table[v * level.width], kShapeNames.size(), to);
    });
    channels = std::move(both);
    width = wider;
  }
};

void Pyramid::describe(const Voxels& voxels, double reach, Level& level, const Monitor& monitor) {
  const Neighbours found =
      find_neighbours(voxels.coordinates(), 3, kVoxelNeighbours, reach, monitor);
  level.width = kShapeNames.size() + voxels.width;
  level.table.resize(voxels.centroids.size() * level.width);
  level.bounds.resize(voxels.centroids.size());
  parallel_for(voxels.centroids.size(), [&](std::size_t position) {
    const Index v = found.rows[position];
    std::array<Index, kVoxelNeighbours + 1> around{v};
    std::size_t count = 1;
    double lowest = voxels.centroids[v][2];
    double highest = lowest;
    for (const Index other : position < found.placed ? found.of(position) : std::span<Index>()) {
      if (other == kNoIndex) break;
      const double z = voxels.centroids[around[count++] = found.rows[other]][2];
      lowest = std::min(lowest, z);
      highest = std::max(highest, z);
    }
    const Shape shape =
        shape_around(voxels.centroids[v], {&around[1], count - 1}, voxels.centroids);
    Bounds& bounds = level.bounds[v];
    bounds = {0, lowest, {}, static_cast<float>(highest - lowest), 0, 0};
    for (std::size_t a = 0; a < 3; ++a) {
      bounds.normal[a] = static_cast<float>(shape.normal[a]);
      bounds.plane += bounds.normal[a] * shape.centroid[a];
    }
    float* to = &level.table[v * level.width];
    for (const double measure :
         {shape.measures[0], shape.measures[2], shape.normal[2], shape.steepness}) {
      *to++ = static_cast<float>(measure);
    }
    finite_means(
        voxels.channels.data(), voxels.width, count, [&](std::size_t i) { return around[i]; }, to);
  });
}

/// A voxel's column is all that lies over or under its square and the eight around that.
void Pyramid::measure_columns(const Voxels& voxels, double side, Level& level,
                              const Monitor& monitor) {
  Buffer<double> plan(2 * voxels.centroids.size());
  parallel_for(plan.size(),
               [&](std::size_t i) { plan[i] = std::floor(voxels.centroids[i / 2][i % 2] / side); });
  const Buckets squares = group_by_voxel(plan, 2, 1, monitor);
  Buffer<double> places(2 * squares.size());
  Buffer<std::array<double, 2>> ranges(squares.size());
  parallel_for(squares.size(), [&](std::size_t square) {
    std::copy_n(&plan[std::size_t{2} * squares[square][0]], 2, &places[2 * square]);
    const auto height = [&](Index v) { return voxels.centroids[v][2]; };
    const auto [lowest, highest] = std::ranges::minmax(squares[square], {}, height);
    ranges[square] = {height(lowest), height(highest)};
  });
  const Neighbours found = find_neighbours(places, 2, 8, 1.5, monitor);
  parallel_for(found.placed, [&](std::size_t position) {
    auto [lowest, highest] = ranges[found.rows[position]];
    for (const Index other : found.of(position)) {
      if (other == kNoIndex) break;
      lowest = std::min(lowest, ranges[found.rows[other]][0]);
      highest = std::max(highest, ranges[found.rows[other]][1]);
    }
    for (const Index v : squares[found.rows[position]]) {
      Bounds& bounds = level.bounds[v];
      bounds.column_lowest = static_cast<float>(lowest - bounds.lowest);
      bounds.column_highest = static_cast<float>(highest - bounds.lowest);
    }
  });
}

Pyramid::Pyramid(std::span<const double> points, std::span<const float> channels, double spacing,
                 const Monitor& monitor)
    : points_(points), levels_(kLevels) {
  Muted muted(monitor);
  const Monitor quiet(muted);
  const double side = spacing / 2;
  monitor.begin("describing the points", kLevels);
  Voxels voxels;
  {
    const Sorted sorted = sort_by_voxel(points, side, quiet);
    voxels = Voxels::joining(
        points, channels.data(), points.empty() ? 0 : 3 * channels.size() / points.size(),
        sorted.openings, [&](std::size_t i) { return sorted.rows[i]; }, levels_[0].voxel_of);
  }
  for (int l = 0; l < kLevels && !voxels.centroids.empty(); ++l) {
    if (l > 0) {
      voxels = Voxels::joining(voxels.coordinates(), voxels.channels.data(), voxels.width,
                               voxels.openings, std::identity(), levels_[l].voxel_of);
    }
    describe(voxels, kLevelReach[l] * side, levels_[l], quiet);
    if (l == 0) voxels.carry_shapes(levels_[0]);
    if (l > 0) measure_columns(voxels, std::ldexp(side, l), levels_[l], quiet);
    monitor.advance(1);
  }
}

std::vector<std::string> Pyramid::names(std::span<const std::string> channels) {
  std::vector<std::string> all;
  for (int l = 0; l < kLevels; ++l) {
    const auto add = [&](const std::string& name) {
      all.push_back(name + '_' + std::to_string(l));
    };
    for (const char* name : kShapeNames) add(name);
    for (const std::string& name : channels) add("mean_" + name);
    if (l > 0) {
      for (const char* name : kShapeNames) add(std::string("mean_") + name);
    }
    for (const char* name : {"above_lowest", "below_highest", "off_plane"}) add(name);
    if (l > 0) {
      for (const char* name : {"above_bottom", "below_top"}) add(name);
    }
  }
  return all;
}

void Pyramid::load(Index row, std::span<float> features) const {
  if (levels_[0].voxel_of[row] == kNoIndex) {
    std::ranges::fill(features, NAN);
    return;
  }
  const auto [x, y, z] = xyz_of(points_, row);
  float* to = features.data();
  Index v = row;
  for (const Level& level : levels_) {
    v = level.voxel_of[v];
    const Bounds& bounds = level.bounds[v];
    const auto above = static_cast<float>(z - bounds.lowest);
    to = std::copy_n(&level.table[v * level.width], level.width, to);
    *to++ = above;
    *to++ = bounds.highest - above;
    *to++ = static_cast<float>(bounds.normal[0] * x + bounds.normal[1] * y + bounds.normal[2] * z -
                               bounds.plane);
    if (&level == levels_.data()) continue;
    *to++ = above - bounds.column_lowest;
    *to++ = bounds.column_highest - above;
  }
}

double cloud_spacing(std::span<const double> points, const Monitor& monitor) {
  constexpr std::size_t kNeighbour = 8;
  constexpr std::size_t kPatchRows = 512;
  constexpr std::size_t kPatches = 24;
  const Cells cells(points, 3, std::max(kPatchRows, points.size() / 3 / 1024));
  const Buckets members = cells.sort(points);
  Buffer<double> sample;
  const std::size_t patches = std::min(kPatches, cells.size());
  for (std::size_t i = 0; i < patches; ++i) {
    for (const Index row : members[(2 * i + 1) * cells.size() / (2 * patches)]) {
      sample.insert(sample.end(), &points[std::size_t{3} * row], &points[std::size_t{3} * row] + 3);
    }
  }
  Muted muted(monitor);
  const Neighbours found = find_neighbours(sample, 3, kNeighbour, HUGE_VAL, Monitor(muted));
  std::vector<double> squares;
  for (std::size_t position = 0; position < found.placed; ++position) {
    const auto last = std::ranges::find(found.of(position), kNoIndex);
    if (last == found.of(position).begin()) continue;
    const double square = squared_distance(&sample[std::size_t{3} * found.rows[position]],
                                           &sample[std::size_t{3} * found.rows[last[-1]]], 3);
    if (std::isnormal(square)) squares.push_back(square);
  }
  if (squares.empty()) return 1;
  const auto middle = squares.begin() + std::ssize(squares) / 2;
  std::ranges::nth_element(squares, middle);
  return std::sqrt(std::ldexp(1.0, std::ilogb(*middle * std::numbers::sqrt2)));
}

// From a point to its voxel's centroid, on to a neighbour's, on to that one's finest voxels, and to
// the points that give those their shape.
double pyramid_reach(double spacing) {
  const double diagonals = std::numbers::sqrt2 * (2 * kTopSide + 1);
  return (diagonals + kLevelReach.back() + kLevelReach.front()) * spacing / 2;
}

}  // namespace cloudcut
