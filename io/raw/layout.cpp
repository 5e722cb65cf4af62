#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/raw/layout.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace cloudcut::kitti {
namespace {

constexpr std::size_t kFewestValues = 3;
constexpr std::size_t kMostValues = 7;
/// Longer steps are tried too, so that 8 or 9 values a point do not pass for 4 or 3.
constexpr std::size_t kLongestStep = 16;
/// A multiple of most steps, so that the columns run on from one window of the sample to the next.
constexpr std::size_t kWindowValues = 1680;
constexpr std::size_t kWindows = 8;

using Sample = std::vector<double>;

Sample sample_of(const InputFile& file, Type type) {
  const std::size_t size = size_of(type);
  const std::uint64_t values = file.size() / size;
  const std::uint64_t windows = (values + kWindowValues - 1) / kWindowValues;
  const std::uint64_t taken = std::min<std::uint64_t>(windows, kWindows);
  Sample sample;
  for (std::uint64_t w = 0; w < taken; ++w) {
    const std::uint64_t first = w * windows / taken * kWindowValues;
    const std::uint64_t count = std::min<std::uint64_t>(kWindowValues, values - first);
    const Buffer<std::byte> bytes = file.read(first * size, count * size, "points");
    for (std::size_t at = 0; at < bytes.size(); at += size) {
      sample.push_back(type == Type::float32 ? load<float>(&bytes[at]) : load<double>(&bytes[at]));
    }
  }
  return sample;
}

/// Of the values in one column, the share that pass `test`.
double share(const Sample& sample, std::size_t width, std::size_t column, bool (*test)(double)) {
  double passed = 0;
  double count = 0;
  for (std::size_t i = column; i < sample.size(); i += width) {
    passed += test(sample[i]) ? 1 : 0;
    count += 1;
  }
  return count == 0 ? 0 : passed / count;
}

bool is_wild(double v) {
  return std::isfinite(v) && v != 0 && (std::abs(v) < 1e-30 || std::abs(v) > 1e12);
}
bool is_fraction(double v) { return v >= 0 && v <= 1; }
bool is_count(double v) { return v >= 0 && v == std::floor(v); }
bool is_level(double v) { return is_count(v) && v <= 255; }
/// What the lower half of a round double looks like as a float.
bool is_round_tail(double v) { return v == 0 || std::abs(v) == 2; }

/// Numbers one point apart are of one column, and so more alike than those at any other step,
/// whether the points are in order or shuffled. Ranks keep one wide column from deciding alone.
class Steps {
 public:
  explicit Steps(Sample values) {
    Sample sorted = values;
    std::erase_if(sorted, [](double value) { return std::isnan(value); });
    std::sort(sorted.begin(), sorted.end());
    for (double& value : values) {
      if (std::isnan(value)) continue;
      const auto [low, high] = std::equal_range(sorted.begin(), sorted.end(), value);
      value = static_cast<double>((low - sorted.begin()) + (high - sorted.begin()));
    }
    for (std::size_t step = kFewestValues; step <= kLongestStep; ++step) {
      double sum = 0;
      double squares = 0;
      double count = 0;
      for (std::size_t i = step; i < values.size(); ++i) {
        const double gap = std::abs(values[i] - values[i - step]);
        if (std::isnan(gap)) continue;
        count += 1;
        sum += gap;
        squares += gap * gap;
      }
      mean_[step] = count < 2 ? HUGE_VAL : sum / count;
      variance_[step] =
          count < 2 ? HUGE_VAL : std::max(0.0, squares - sum * sum / count) / (count * (count - 1));
    }
  }

  /// The step of the most alike numbers, of those that keep to their columns across windows.
  std::size_t best() const {
    std::size_t found = 4;
    for (std::size_t step = kFewestValues; step <= kLongestStep; ++step) {
      if (kWindowValues % step == 0 && mean_[step] < mean_[found]) found = step;
    }
    return found;
  }

  bool is_constant(std::size_t width) const { return mean_[width] == 0; }

  bool is_beaten(std::size_t width) const {
    for (std::size_t step = kFewestValues; step <= kLongestStep; ++step) {
      if (beats(step, width)) return true;
    }
    return false;
  }

  /// The values a point, if the numbers leave no doubt.
  std::optional<std::size_t> width() const {
    for (std::size_t width = kFewestValues; width <= kMostValues; ++width) {
      bool stands_out = true;
      bool is_striking = true;
      for (std::size_t step = kFewestValues; step <= kLongestStep; ++step) {
        if (step % width == 0 || width % step == 0) continue;
        stands_out = stands_out && beats(width, step);
        is_striking = is_striking && 2 * mean_[width] < mean_[step];
      }
      if (!stands_out) continue;
      if (!has_longer_period(width)) return width;
      // Two beams or returns that take turns. With three values, that could as well be six.
      if (is_striking) return width == 3 ? std::nullopt : std::optional(width);
    }
    return std::nullopt;
  }

 private:
  /// By more standard errors than chance gives.
  bool beats(std::size_t a, std::size_t b) const {
    constexpr double kErrors = 3.5;
    return mean_[b] - mean_[a] > kErrors * std::sqrt(variance_[a] + variance_[b]);
  }

  /// Points grow less alike with their distance, unless what passes for one is part of one.
  bool has_longer_period(std::size_t width) const {
    for (std::size_t near = width; near <= kLongestStep; near += width) {
      for (std::size_t far = near + width; far <= kLongestStep; far += width) {
        if (beats(far, near)) return true;
      }
    }
    return false;
  }

  /// Of the gap between ranks at each step, and the variance of that mean.
  std::array<double, kLongestStep + 1> mean_{};
  std::array<double, kLongestStep + 1> variance_{};
};

/// The file taken as numbers of one type.
struct Reading {
  Reading(const InputFile& file, Type as) : type(as), sample(sample_of(file, as)), steps(sample) {}

  /// Doubles taken for floats have the low bits of x and y in the places of x and z.
  bool has_positions(std::size_t width) const {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if (share(sample, width, axis, is_wild) > 0.1) return false;
    }
    const auto is_round = [&](std::size_t axis) {
      return share(sample, width, axis, is_round_tail) == 1;
    };
    return type == Type::float64 || width % 2 == 1 || !is_round(0) || !is_round(2) || is_round(1) ||
           steps.is_constant(4);
  }

  /// Whether every fourth number is of a kind that an intensity has and the others lack.
  bool has_kitti_intensity() const {
    return std::ranges::any_of(std::array{is_fraction, is_count}, [&](auto test) {
      return share(sample, 4, 3, test) == 1 && !std::ranges::all_of(sample, test);
    });
  }

  bool has_normals(std::size_t width, std::size_t first) const {
    std::size_t units = 0;
    for (std::size_t i = first; i + 2 < sample.size(); i += width) {
      const double length = std::hypot(sample[i], sample[i + 1], sample[i + 2]);
      if (std::abs(length - 1) < 0.01) {
        ++units;
      } else if (length > 0) {
        return false;
      }
    }
    return units > 0;
  }

  bool has_three(std::size_t width, std::size_t first, bool (*test)(double)) const {
    return std::ranges::all_of(std::array{first, first + 1, first + 2}, [&](std::size_t column) {
      return share(sample, width, column, test) == 1;
    });
  }

  /// As for text with no header: normals and colours go by their values.
  std::vector<std::string> names(std::size_t width) const {
    std::vector<std::string> all = {"x", "y", "z", "intensity", "column_5", "column_6", "column_7"};
    all.resize(width);
    for (const int kind : {0, 1, 2}) {
      for (std::size_t first = width - 3; first >= 3; --first) {
        if (kind == 0 ? !has_normals(width, first)
                      : !has_three(width, first, kind == 1 ? is_level : is_fraction)) {
          continue;
        }
        all[first] = kind == 0 ? "normal_x" : "red";
        all[first + 1] = kind == 0 ? "normal_y" : "green";
        all[first + 2] = kind == 0 ? "normal_z" : "blue";
        if (first + 3 < width) all.back() = "intensity";
        return all;
      }
    }
    return all;
  }

  Type type;
  Sample sample;
  Steps steps;
};

/// Floats, unless they give no positions and doubles do. Nothing if neither does.
std::optional<Reading> plausible_reading(const InputFile& file) {
  for (const Type type : {Type::float32, Type::float64}) {
    Reading reading(file, type);
    if (reading.has_positions(reading.steps.best())) return reading;
  }
  return std::nullopt;
}

Layout named_layout(const InputFile& file, const std::optional<Reading>& reading,
                    const ReadOptions& options) {
  const std::vector<std::string>& names = options.table.names;
  require_within(names.size(), kMaxColumns, "names");
  if (!reading) {
    options.monitor.warn(file.path() + ": its numbers look like no points, and are read as floats");
  } else if (const auto width = reading->steps.width(); width && *width != names.size()) {
    options.monitor.warn(fmt::format("{}: it seems to have {} values a point, but `names` gives {}",
                                     file.path(), *width, names.size()));
  }
  return {reading ? reading->type : Type::float32, names};
}

[[noreturn]] void reject_doubt(const InputFile& file, const std::string& cause) {
  throw DataError(
      {file.path()},
      cause + "; give `names` for all values of a point, as in --names x,y,z,intensity");
}

}  // namespace

std::string Layout::description() const {
  return fmt::format("{} {} a point: {}", names.size(),
                     type == Type::float32 ? "floats" : "doubles", listed(names));
}

bool has_nuscenes_name(const std::string& path) { return lowercase(path).ends_with(".pcd.bin"); }

Layout find_layout(const InputFile& file, std::size_t labels, const ReadOptions& options) {
  const bool is_named = !options.table.names.empty();
  if (!is_named && labels * Layout::of_kitti().point_bytes() == file.size())
    return Layout::of_kitti();
  const std::optional<Reading> reading = plausible_reading(file);
  if (is_named) return named_layout(file, reading, options);

  const bool is_nuscenes = has_nuscenes_name(file.path());
  const bool are_floats = reading && reading->type == Type::float32;
  const auto layout_of = [&](std::size_t width) {
    return is_nuscenes && are_floats && width == 5 ? Layout::of_nuscenes()
                                                   : Layout(reading->type, reading->names(width));
  };
  if (const auto width = reading ? reading->steps.width() : std::nullopt) return layout_of(*width);
  if (is_nuscenes && are_floats && !reading->steps.is_beaten(5)) return layout_of(5);
  // Whoever names the format means KITTI, and a size that fits no numbers is a cut.
  if (!options.format.empty() || file.size() % sizeof(float) != 0) return Layout::of_kitti();
  if (!reading) reject_doubt(file, "its numbers are no points, either as floats or as doubles");

  std::vector<std::size_t> fitting;
  for (std::size_t width = kFewestValues; width <= kMostValues; ++width) {
    if (file.size() % (width * size_of(reading->type)) == 0) fitting.push_back(width);
  }
  const Steps& steps = reading->steps;
  if (are_floats && !steps.is_beaten(4) &&
      (fitting.empty() || fitting == std::vector<std::size_t>{4} || steps.is_constant(4) ||
       reading->has_kitti_intensity())) {
    return Layout::of_kitti();
  }
  // Among fewer numbers than a window has, a scan that is cut off could pass unseen.
  if (fitting.size() == 1 && !steps.is_beaten(fitting[0]) &&
      reading->sample.size() > kWindowValues) {
    return layout_of(fitting[0]);
  }
  reject_doubt(file, fmt::format("its {} do not show how many of them make a point",
                                 are_floats ? "floats" : "doubles"));
}

}  // namespace cloudcut::kitti
