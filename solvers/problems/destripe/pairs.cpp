#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/problems/destripe/pairs.hpp>

#include <algorithm>

namespace cloudcut::destripe {
namespace {

/// A cube gives no more pairs than its points pay for, which bounds the memory.
constexpr std::size_t kFewestInCube = 4;
constexpr std::size_t kPointsPerPair = 6;

struct Seen {
  Index line;
  std::uint64_t order = 0;
  bool is_saturated = false;
  double count = 0;
  double sum = 0;
  double squares = 0;
  double time = 0;
  double angle = 0;
  double direction = 0;

  Sighting means() const {
    return {time / count,
            line,
            static_cast<float>(sum / count),
            static_cast<float>(angle / count),
            static_cast<std::uint16_t>(std::min(count, 65535.0)),
            static_cast<std::int8_t>(127 * direction / count)};
  }
};

bool is_owned(const Points& points, std::span<const Index> rows, Rows ours) {
  const auto is_ours = [&](Index row) { return row >= ours.begin && row < ours.end; };
  // The rows of a cube ascend.
  if (is_ours(rows.front()) && is_ours(rows.back())) return true;
  return is_ours(
      std::ranges::min(rows, {}, [&](Index row) { return position_hash(points.position(row)); }));
}

/// Fills `lines`, and returns a pair that has all but its ends and its hash.
Pair survey_cube(const Points& points, std::span<const Index> rows, const Numbers& values,
                 const ValueRange& range, std::vector<Seen>& lines) {
  Pair cube{};
  double count = 0;
  for (const Index row : rows) {
    if (points.is_solid[row] == 0) continue;
    const double value = values[row];
    if (range.is_missing(value)) continue;
    const Look look = points.look(row, {});
    const auto found = std::ranges::find(lines, look.line, &Seen::line);
    Seen& seen = found != lines.end() ? *found : lines.emplace_back(Seen{look.line});
    seen.is_saturated = seen.is_saturated || value >= range.ceiling;
    seen.count += 1;
    seen.sum += value;
    seen.squares += value * value;
    seen.time += look.time;
    seen.angle += look.angle;
    seen.direction += look.direction;
    count += 1;
    cube.x += look.x;
    cube.y += look.y;
    cube.z += look.z;
  }
  std::erase_if(lines, [](const Seen& seen) { return seen.is_saturated; });
  if (lines.size() < 2) return cube;
  cube.x /= count;
  cube.y /= count;
  cube.z /= count;
  double squares = 0;
  double freedom = 0;
  for (const Seen& seen : lines) {
    const double mean = seen.sum / seen.count;
    squares += std::max(seen.squares - seen.sum * mean, 0.0) / (range.is_signed ? 1 : mean * mean);
    freedom += seen.count - 1;
  }
  cube.variance = static_cast<float>(std::min(squares / std::max(freedom, 1.0), 1e30));
  cube.freedom = static_cast<std::uint16_t>(std::min(freedom, 65535.0));
  return cube;
}

}  // namespace

Buffer<Pair> find_pairs(const Points& points, const Buckets& cubes, std::span<const Tilt> tilts,
                        double side, const Numbers& values, const ValueRange& range, Rows ours) {
  constexpr std::size_t kBlock = 1024;
  const auto match = [&](std::size_t begin, std::size_t end) {
    std::vector<Pair> found;
    std::vector<Seen> lines;
    for (std::size_t cube = begin; cube < end; ++cube) {
      const std::span rows = cubes[cube];
      if (rows.size() < kFewestInCube || !is_owned(points, rows, ours)) continue;
      lines.clear();
      Pair pair = survey_cube(points, rows, values, range, lines);
      if (lines.size() < 2) continue;
      pair.tilt = tilts[rows[0]];
      const std::uint64_t hash = cube_hash(points.position(rows[0]), side);
      for (Seen& seen : lines) seen.order = Random(hash, seen.line).bits();
      std::ranges::sort(lines, {}, &Seen::order);
      // An odd line out is matched with the first.
      const std::size_t count =
          std::min((lines.size() + 1) / 2, (rows.size() + 2) / kPointsPerPair);
      for (std::size_t i = 0; i < count; ++i) {
        const Seen& a = lines[2 * i];
        const Seen& b = lines[(2 * i + 1) % lines.size()];
        pair.ends = {a.means(), b.means()};
        if (a.line > b.line) std::swap(pair.ends[0], pair.ends[1]);
        pair.hash = Random(hash + 1, i).bits();
        found.push_back(pair);
      }
    }
    found.shrink_to_fit();
    return found;
  };
  const auto parts = parallel_map_blocks(cubes.size(), match, kBlock);
  std::size_t count = 0;
  for (const std::vector<Pair>& part : parts) count += part.size();
  Buffer<Pair> pairs;
  pairs.reserve(count);
  for (const std::vector<Pair>& part : parts) pairs.insert(pairs.end(), part.begin(), part.end());
  return pairs;
}

void thin(Buffer<Pair>& pairs, std::size_t most, std::span<const double> points_of_line) {
  if (pairs.size() <= most) return;
  const auto rank = [&](const Pair& pair) {
    const double fewer =
        std::min(points_of_line[pair.ends[0].line], points_of_line[pair.ends[1].line]);
    return static_cast<double>(pair.hash) * fewer;
  };
  std::ranges::nth_element(pairs, pairs.begin() + static_cast<std::ptrdiff_t>(most), {}, rank);
  pairs.resize(most);
}

}  // namespace cloudcut::destripe
