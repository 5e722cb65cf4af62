#include <cloudcut/io/las/extra_bytes.hpp>
#include <cloudcut/io/las/tally.hpp>
#include <cloudcut/io/limits.hpp>

#include <numeric>

namespace cloudcut::las {
namespace {

constexpr std::size_t kReturnNumber = 4;

std::uint64_t widened_bits(long double value, Type type) {
  if (is_floating(type)) return std::bit_cast<std::uint64_t>(static_cast<double>(value));
  return value < 0 ? static_cast<std::int64_t>(value) : static_cast<std::uint64_t>(value);
}

}  // namespace

Tally::Tally(std::span<const Dimension> dimensions, std::size_t record_size, std::size_t time_at)
    : dimensions_(dimensions), record_size_(record_size), time_at_(time_at) {
  for (const Dimension& dimension : dimensions) {
    const bool is_axis = ranges_.size() < 3;
    ranges_.emplace_back(is_axis || dimension.has_range ? dimension.width : 0);
  }
}

void Tally::add(std::span<const std::byte> records) {
  const std::size_t step = record_size_;
  const std::size_t size = records.size();
  const Dimension& number = dimensions_[kReturnNumber];
  const unsigned mask = (1U << number.bits) - 1;
  for (std::size_t at = number.offset; at < size; at += step) {
    ++points_by_return_[std::to_integer<unsigned>(records[at]) & mask];
  }
  if (time_at_ != 0) {
    double first = HUGE_VAL;
    double last = -HUGE_VAL;
    for (std::size_t at = time_at_; at < size; at += step) {
      const auto time = load<double>(records.data() + at);
      has_zero_time_ = has_zero_time_ || time == 0;
      if (time == 0) continue;
      first = std::min(first, time);
      last = std::max(last, time);
    }
    times_.add({first, last});
  }
  for (std::size_t d = 0; d < ranges_.size(); ++d) {
    const Dimension& dimension = dimensions_[d];
    for (std::size_t c = 0; c < ranges_[d].size(); ++c) {
      visit_type(dimension.stored, [&]<class T>(T) {
        const bool has_no_data = !dimension.no_data.empty();
        T low = std::numeric_limits<T>::max();
        T high = std::numeric_limits<T>::lowest();
        for (std::size_t at = dimension.offset + c * sizeof(T); at < size; at += step) {
          const auto value = load<T>(records.data() + at);
          if (has_no_data && static_cast<double>(value) == dimension.no_data[c]) continue;
          low = std::min(low, value);  // in this order, NaN is passed over
          high = std::max(high, value);
        }
        if (low <= high)
          ranges_[d][c].add({static_cast<long double>(low), static_cast<long double>(high)});
      });
    }
  }
}

void Tally::add(const Tally& other) {
  times_.add(other.times_);
  has_zero_time_ = has_zero_time_ || other.has_zero_time_;
  for (std::size_t r = 0; r < points_by_return_.size(); ++r) {
    points_by_return_[r] += other.points_by_return_[r];
  }
  for (std::size_t d = 0; d < ranges_.size(); ++d) {
    for (std::size_t c = 0; c < ranges_[d].size(); ++c) ranges_[d][c].add(other.ranges_[d][c]);
  }
}

void Tally::apply(Header& header, const std::vector<bool>& has_changed) const {
  PublicHeader& fields = header.fields;
  constexpr std::uint64_t kMostLegacyPoints = std::numeric_limits<std::uint32_t>::max();
  fields.points =
      std::accumulate(points_by_return_.begin(), points_by_return_.end(), std::uint64_t{0});
  if (fields.minor_version < 4)
    require_within(fields.points, kMostLegacyPoints, "points before LAS 1.4");
  const bool has_legacy_counts =
      fields.minor_version < 4 ||
      (fields.point_format < kFirstExtendedFormat && fields.points <= kMostLegacyPoints);
  fields.legacy_points = has_legacy_counts ? fields.points : 0;
  for (std::size_t r = 0; r < 15; ++r) {
    fields.points_by_return[r] = points_by_return_[r + 1];
    if (r < 5) fields.legacy_points_by_return[r] = has_legacy_counts ? points_by_return_[r + 1] : 0;
  }

  for (std::size_t axis = 0; axis < 3; ++axis) {
    const Range& range = ranges_[axis][0];
    const auto value = [&](long double stored) {
      return range.is_empty() ? 0.0 : dimensions_[axis].grids[0].value(static_cast<double>(stored));
    };
    fields.max_and_min[axis][0] = std::max(value(range.low), value(range.high));
    fields.max_and_min[axis][1] = std::min(value(range.low), value(range.high));
  }

  fields.min_gps_time = times_.is_empty() ? 0 : static_cast<double>(times_.low);
  fields.max_gps_time = times_.is_empty() ? 0 : static_cast<double>(times_.high);

  for (std::size_t d = 3; d < ranges_.size(); ++d) {
    if (ranges_[d].empty() || !has_changed[d]) continue;
    edit_descriptor(header, dimensions_[d].offset, [&](Descriptor& descriptor) {
      for (std::size_t c = 0; c < ranges_[d].size(); ++c) {
        const Range& range = ranges_[d][c];
        if (range.is_empty()) descriptor.options &= ~(Descriptor::kHasMin | Descriptor::kHasMax);
        descriptor.min[c] = range.is_empty() ? 0 : widened_bits(range.low, dimensions_[d].stored);
        descriptor.max[c] = range.is_empty() ? 0 : widened_bits(range.high, dimensions_[d].stored);
      }
    });
  }
}

std::array<double, 2> Tally::times() const {
  Range all = times_;
  if (has_zero_time_ || all.is_empty()) all.add({0, 0});
  return {static_cast<double>(all.low), static_cast<double>(all.high)};
}

}  // namespace cloudcut::las
