#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/neighbours.hpp>
#include <cloudcut/graph/voxels.hpp>
#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/problems/destripe/cubes.hpp>

#include <algorithm>
#include <bit>
#include <numbers>

namespace cloudcut::destripe {
namespace {

constexpr double kPointsPerFace = 24;
/// The sample is thinned to one point in 32, and on from there, only as far as these counts ask.
constexpr std::size_t kFewestSampled = 1024;
constexpr std::size_t kMostSampled = 16384;
constexpr std::uint64_t kUsualLimit = ~std::uint64_t{0} >> 5;
constexpr std::size_t kCubesPerBlock = 1024;
constexpr std::size_t kFewestInPlane = 6;

/// The adjugate of a flat cloud's covariance is nearly a multiple of n n', for its normal n. So the
/// tilt can be read off it, and fades by itself as the cloud grows round.
Tilt tilt_of(const Points& points, std::span<const Index> rows) {
  const Position origin = points.position(rows[0]);
  double n = 0, x = 0, y = 0, z = 0, xx = 0, xy = 0, xz = 0, yy = 0, yz = 0, zz = 0;
  for (const Index row : rows) {
    const Position p = points.position(row);
    const double dx = p[0] - origin[0], dy = p[1] - origin[1], dz = p[2] - origin[2];
    n += 1, x += dx, y += dy, z += dz;
    xx += dx * dx, xy += dx * dy, xz += dx * dz, yy += dy * dy, yz += dy * dz, zz += dz * dz;
  }
  if (n < kFewestInPlane) return {};
  xx -= x * x / n, xy -= x * y / n, xz -= x * z / n;
  yy -= y * y / n, yz -= y * z / n, zz -= z * z / n;
  const double axx = yy * zz - yz * yz, ayy = xx * zz - xz * xz, azz = xx * yy - xy * xy;
  const double axy = xz * yz - xy * zz, axz = xy * yz - xz * yy, ayz = xy * xz - xx * yz;
  const double trace = axx + ayy + azz;
  if (!(trace > 1e-4 * (xx + yy + zz) * (xx + yy + zz))) return {};
  // From 1/3 for a ball to 1 for a plane.
  const double purity =
      (axx * axx + ayy * ayy + azz * azz + 2 * (axy * axy + axz * axz + ayz * ayz)) /
      (trace * trace);
  const double scale = std::clamp((purity - 0.6) / 0.3, 0.0, 1.0) / trace / kTiltUnit;
  const auto rounded = [&](double part) {
    return static_cast<std::int8_t>(std::clamp(std::round(scale * part), -127.0, 127.0));
  };
  return {rounded(axz), rounded(ayz)};
}

struct LineSums {
  Index line;
  double count = 0;
  std::array<double, 2> sums{};
};

void add_cube(std::span<const LineSums> lines, std::array<Disagreement, 2>& totals) {
  for (std::size_t i = 0; i < totals.size(); ++i) {
    Disagreement cube;
    for (const LineSums& line : lines) cube += {line.count, line.sums[i]};
    for (const LineSums& line : lines) {
      const double step = line.sums[i] / line.count - cube.mean();
      cube.squares += line.count * step * step;
    }
    totals[i] += cube;
  }
}

}  // namespace

std::uint64_t position_hash(const Position& position) {
  std::uint64_t hash = 0x2545f4914f6cdd1d;
  for (const double number : position) {
    hash ^= std::bit_cast<std::uint64_t>(number + 0.0);  // adding turns -0 into 0
    hash = (hash ^ (hash >> 32)) * 0x9e3779b97f4a7c15;
    hash = (hash ^ (hash >> 29)) * 0xbf58476d1ce4e5b9;
  }
  return hash ^ (hash >> 32);
}

std::uint64_t cube_hash(const Position& position, double side) {
  return position_hash({std::floor(position[0] / side), std::floor(position[1] / side),
                        std::floor(position[2] / side)});
}

void SpacingSample::add(const Position& position, bool is_solid) {
  const std::uint64_t hash = position_hash(position);
  if (hash >= limit_) return;
  points_.push_back({hash, position, is_solid});
  shrink();
}

void SpacingSample::add(const SpacingSample& other) {
  if (other.limit_ < limit_) {
    limit_ = other.limit_;
    std::erase_if(points_, [&](const Sampled& point) { return point.hash >= limit_; });
  }
  for (const Sampled& point : other.points_) {
    if (point.hash < limit_) points_.push_back(point);
  }
  shrink();
}

void SpacingSample::shrink() {
  while (points_.size() > (limit_ > kUsualLimit ? 2 * kFewestSampled : kMostSampled)) {
    limit_ /= 2;
    std::erase_if(points_, [&](const Sampled& point) { return point.hash >= limit_; });
  }
}

double SpacingSample::cube_side(bool is_solid_only, const Monitor& monitor) const {
  // Points that share a position count once, or the spacing could be 0.
  std::vector<Sampled> distinct = points_;
  std::erase_if(distinct, [&](const Sampled& point) { return is_solid_only && !point.is_solid; });
  std::ranges::sort(distinct, {}, &Sampled::hash);
  std::vector<double> positions;
  for (std::size_t i = 0; i < distinct.size(); ++i) {
    if (i > 0 && distinct[i].hash == distinct[i - 1].hash) continue;
    positions.insert(positions.end(), distinct[i].position.begin(), distinct[i].position.end());
  }
  const double share = std::ldexp(static_cast<double>(limit_), -64);
  const auto k = std::max<std::size_t>(2, std::lround(kPointsPerFace * share));
  if (positions.size() / 3 <= k) return 0;

  const Neighbours near = find_neighbours(positions, 3, k, HUGE_VAL, monitor);
  std::vector<double> squares;
  for (std::size_t i = 0; i < near.placed; ++i) {
    const Index last = near.of(i).back();
    if (last == kNoIndex) continue;
    squares.push_back(squared_distance(&positions[3 * std::size_t{near.rows[i]}],
                                       &positions[3 * std::size_t{near.rows[last]}], 3));
  }
  if (squares.empty()) return 0;
  const auto median = squares.begin() + std::ssize(squares) / 2;
  std::ranges::nth_element(squares, median);
  // On a surface, the median disc that reaches the kth neighbour is expected to hold k - 1/3.
  const double area = std::numbers::pi * *median / (static_cast<double>(k) - 1.0 / 3);
  return std::sqrt(kPointsPerFace * share * area);
}

Buckets cubes_of(const Points& points, double side, const Monitor& monitor) {
  if (side == 0) return {{}, {0}};
  // 53 bits of its hash stand for a cube. Among 100 million cubes, two may then be taken for one.
  Buffer<double> names(points.size());
  parallel_for(names.size(), [&](std::size_t row) {
    names[row] = points.lines[row] == kNoIndex
                     ? NAN
                     : static_cast<double>(cube_hash(points.position(row), side) >> 11);
  });
  Muted muted(monitor);
  return group_by_voxel(names, 1, 1, Monitor(muted));
}

Buffer<Tilt> tilts_of(const Points& points, const Buckets& cubes) {
  Buffer<Tilt> tilts(points.size(), Tilt{});
  const auto fill = [&](std::size_t cube) {
    if (cubes[cube].size() < kFewestInPlane) return;
    const Tilt tilt = tilt_of(points, cubes[cube]);
    for (const Index row : cubes[cube]) tilts[row] = tilt;
  };
  parallel_for(cubes.size(), fill, kCubesPerBlock);
  return tilts;
}

Disagreement& Disagreement::operator+=(const Disagreement& other) {
  count += other.count;
  sum += other.sum;
  squares += other.squares;
  return *this;
}

std::array<Disagreement, 2> disagreements(const Points& points, const Buckets& cubes,
                                          const std::array<Numbers, 2>& values) {
  const auto measure = [&](std::size_t begin, std::size_t end) {
    std::array<Disagreement, 2> totals;
    std::vector<LineSums> lines;
    for (std::size_t cube = begin; cube < end; ++cube) {
      if (cubes[cube].size() < 6) continue;
      lines.clear();
      for (const Index row : cubes[cube]) {
        if (points.is_solid[row] == 0) continue;
        const std::array both{values[0][row], values[1][row]};
        if (!(std::abs(both[0]) + std::abs(both[1]) < 1e30)) continue;
        const auto found = std::ranges::find(lines, points.lines[row], &LineSums::line);
        LineSums& line =
            found != lines.end() ? *found : lines.emplace_back(LineSums{points.lines[row]});
        line.count += 1;
        line.sums[0] += both[0];
        line.sums[1] += both[1];
      }
      std::erase_if(lines, [](const LineSums& line) { return line.count < 3; });
      if (lines.size() > 1) add_cube(lines, totals);
    }
    return totals;
  };
  std::array<Disagreement, 2> totals;
  for (const auto& part : parallel_map_blocks(cubes.size(), measure, kCubesPerBlock)) {
    totals[0] += part[0];
    totals[1] += part[1];
  }
  return totals;
}

}  // namespace cloudcut::destripe
