#pragma once

#include <cloudcut/io/las/dimensions.hpp>
#include <cloudcut/io/las/header.hpp>

#include <array>
#include <limits>

namespace cloudcut::las {

/// What a header says about its points, counted from their records.
class Tally {
 public:
  /// `dimensions` are the file's, and outlive the tally. `time_at` is where a record has its GPS
  /// time, or 0 if the range of that is not wanted.
  Tally(std::span<const Dimension> dimensions, std::size_t record_size, std::size_t time_at);

  void add(std::span<const std::byte> records);
  void add(const Tally& other);

  /// Sets the counts, the bounds, and the stated ranges of those dimensions that have changed.
  void apply(Header& header, const std::vector<bool>& has_changed) const;
  /// The least and the greatest. Unlike those of a header, they may be 0.
  std::array<double, 2> times() const;

 private:
  /// Of stored numbers. A long double holds those of every type.
  struct Range {
    long double low = std::numeric_limits<long double>::infinity();
    long double high = -std::numeric_limits<long double>::infinity();

    void add(const Range& other) { *this = {std::min(low, other.low), std::max(high, other.high)}; }
    bool is_empty() const { return low > high; }
  };

  std::span<const Dimension> dimensions_;
  std::size_t record_size_;
  std::size_t time_at_;
  /// Of those that are not 0.
  Range times_;
  bool has_zero_time_ = false;
  std::array<std::uint64_t, 16> points_by_return_{};
  /// For each dimension, of each of its values where the header states them.
  std::vector<std::vector<Range>> ranges_;
};

}  // namespace cloudcut::las
