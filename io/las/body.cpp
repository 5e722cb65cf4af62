#include <cloudcut/io/las/body.hpp>
#include <cloudcut/io/las/dimensions.hpp>
#include <cloudcut/io/laz/recovery.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace cloudcut::las {
namespace {

constexpr std::size_t kPlainChunkBytes = 1 << 20;
/// Writers differ on what an empty LAZ file has in the place of points.
constexpr std::uint64_t kLargestEmptyBody = 256;
/// Points that a header does not count may lie beyond its bounds, but not by more times their size.
constexpr double kFarthestStray = 10;
/// In steps of the grid. Random bytes lie this near in one case of 30,000.
constexpr double kLeastReach = 0x1p26;

/// Tells points from the padding and other bytes that may follow them.
class Vicinity {
 public:
  explicit Vicinity(const PublicHeader& fields) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const Grid grid{fields.scale[axis], fields.offset[axis]};
      const double high = grid.steps(fields.max_and_min[axis][0]);
      const double low = grid.steps(fields.max_and_min[axis][1]);
      middle_[axis] = (low + high) / 2;
      reach_ = std::max(reach_, kFarthestStray * std::abs(high - low));
    }
    // A writer that stopped before it had counted has not measured either.
    if (fields.points == 0) reach_ = 0;
    // Bounds may be as stale as the count.
    if (reach_ > 0) reach_ = std::max(reach_, kLeastReach);
  }

  /// A reach that takes in nearly any bytes tells nothing.
  bool is_known() const { return reach_ > 0 && reach_ < 4 * kLeastReach; }

  bool holds(std::span<const std::byte> record) const {
    for (std::size_t axis = 0; axis < 3 && is_known(); ++axis) {
      if (std::abs(load<std::int32_t>(record, 4 * axis) - middle_[axis]) > reach_) return false;
    }
    return std::ranges::any_of(record, [&](std::byte byte) { return byte != record[0]; });
  }

 private:
  std::array<double, 3> middle_{};
  double reach_ = 0;
};

/// The header's count, and the records after those that look like points.
std::uint64_t count_records(const InputFile& file, const Header& header, const laz::Claim& claim,
                            const Monitor& monitor) {
  const std::size_t size = header.fields.record_size;
  const std::uint64_t room = (claim.end - claim.start) / size;
  if (claim.points >= room) return room;
  if (header.is_count_disputed) return claim.points;
  if (claim.returns == room) return room;
  const Vicinity vicinity(header.fields);
  if (claim.points > 0 && !vicinity.is_known() && (claim.end - claim.start) % size != 0)
    return claim.points;

  std::uint64_t end = claim.points;
  std::uint64_t likely = 0;
  const auto verdict = [&] {
    return claim.points == 0 || 2 * likely > end - claim.points ? end : claim.points;
  };
  const std::size_t step = kPlainChunkBytes / size;
  for (std::uint64_t first = claim.points; first < room; first += step) {
    monitor.check();
    const std::uint64_t at = claim.start + first * size;
    const Buffer<std::byte> bytes = file.read(
        at, std::min(step * size + Record::kExtendedHeadSize, claim.end - at), "the points");
    for (std::size_t i = 0; i < std::min(step, room - first); ++i) {
      const std::span rest = std::span(bytes).subspan(i * size);
      if (starts_extended_record(rest)) return verdict();
      if (!vicinity.holds(rest.first(size))) continue;
      end = first + i + 1;
      ++likely;
    }
  }
  return verdict();
}

/// A crash or a download that stopped can leave a file at its full length, with zeros for its last
/// points. They are told from real ones where the bounds rule out a point at the offset.
std::uint64_t before_zero_tail(const InputFile& file, const PublicHeader& fields,
                               const laz::Claim& claim, std::uint64_t rows,
                               const Monitor& monitor) {
  bool is_outside = false;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    is_outside = is_outside || fields.offset[axis] < fields.max_and_min[axis][1] - 1 ||
                 fields.offset[axis] > fields.max_and_min[axis][0] + 1;
  }
  if (!is_outside || claim.returns < rows) return rows;
  const std::size_t size = fields.record_size;
  std::uint64_t end = rows * size;
  for (std::size_t left = 0; left == 0 && end > 0;) {
    monitor.check();
    left = std::min<std::uint64_t>(end, 1 << 16);
    const Buffer<std::byte> bytes = file.read(claim.start + end - left, left, "the points");
    for (; left > 0 && bytes[left - 1] == std::byte{0}; --left) --end;
  }
  return end + size <= rows * size ? end / size : rows;
}

laz::Findings divide_records(const InputFile& file, const Header& header, const laz::Claim& claim,
                             const Monitor& monitor) {
  const std::size_t size = header.fields.record_size;
  const std::uint64_t rows = before_zero_tail(file, header.fields, claim,
                                              count_records(file, header, claim, monitor), monitor);
  const std::uint64_t left = claim.end - claim.start - rows * size;
  if (left >= size) {
    monitor.warn(fmt::format("{}: {} bytes follow the {} points, and are left out", file.path(),
                             left, rows));
  }
  laz::Findings found;
  // With no count to go by, part of a record shows that the file is cut off.
  found.is_complete =
      left == 0 || left >= size || claim.points > 0 || rows == 0 || rows == claim.returns;
  const std::size_t step = kPlainChunkBytes / size;
  for (std::size_t row = 0; row < rows; row += step) {
    const std::size_t count = std::min(step, rows - row);
    found.chunks.push_back({claim.start + row * size, count * size, count});
  }
  return found;
}

laz::Findings find_compressed(const InputFile& file, const laz::Layout& layout,
                              const laz::Claim& claim, const ReadOptions& options) {
  laz::Findings found = laz::find_chunks(layout, file, claim, options.monitor);
  const bool may_be_empty = claim.points == 0 && claim.end - claim.start <= kLargestEmptyBody;
  if (options.salvage || may_be_empty) laz::drop_damaged(layout, file, found, options.monitor);
  if (may_be_empty &&
      (found.chunks.empty() || (!found.is_complete && found.table_fault && claim.returns == 0)))
    return {};
  return found;
}

void judge(const InputFile& file, const laz::Claim& claim, const laz::Findings& found,
           const ReadOptions& options) {
  const std::uint64_t points = laz::points_in(found.chunks);
  const std::uint64_t promised = claim.points > 0 || points == 0 ? claim.points : claim.returns;
  const auto warn = [&](const std::string& message) {
    options.monitor.warn(file.path() + ": " + message);
  };
  if (points >= promised && (found.is_complete || (points == promised && points > 0))) {
    if (found.table_fault && points > 0) {
      warn(
          fmt::format("the chunk table is missing or damaged, and all {} points were found "
                      "without it",
                      points));
    }
    if (points == claim.points) return;
    return warn(
        fmt::format("the header counts {} points, and the file holds {}, which are all read",
                    claim.points, points));
  }
  const std::string loss =
      points < promised
          ? fmt::format("the header promises {} points and {} are there", promised, points)
          : fmt::format(
                "the header counts {} points, and more may be lost after the {} that are there",
                claim.points, points);
  if (options.salvage && points > 0) {
    return warn(points < promised
                    ? fmt::format("salvaged {} of {} points; the others are lost", points, promised)
                    : fmt::format("salvaged {} points; any others are lost", points));
  }
  throw DataError(found.table_fault ? found.table_fault->location() : at_byte(claim.end),
                  fmt::format("{}{}; the file is cut off or damaged; {}",
                              found.table_fault ? found.table_fault->cause() + "; " : "", loss,
                              points > 0 ? "--salvage keeps what can be read"
                                         : "not even --salvage finds a point"));
}

}  // namespace

Body find_points(const InputFile& file, const Header& header, const ReadOptions& options) {
  const PublicHeader& fields = header.fields;
  const std::vector<std::uint64_t> returns = fields.return_counts();
  const laz::Claim claim{fields.points_offset, header.points_end, fields.points,
                         std::accumulate(returns.begin(), returns.end(), std::uint64_t{0})};
  std::optional<laz::Layout> layout;
  if (header.is_compressed) {
    const Record* record = header.find(laz::kRecordUser, laz::kRecordId);
    if (record == nullptr) {
      throw DataError({"", "header"}, "the points are compressed, but no record says how");
    }
    layout = laz::parse_layout(record->payload(), fields.point_format, fields.record_size);
  }
  laz::Findings found = layout ? find_compressed(file, *layout, claim, options)
                               : divide_records(file, header, claim, options.monitor);
  judge(file, claim, found, options);
  return {layout, std::move(found.chunks), std::move(found.last_records)};
}

}  // namespace cloudcut::las
