#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/semantics.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut {
namespace {

/// change(value, index) of each value, as float64.
template <class Change>
Column mapped(const Column& column, const Change& change) {
  const Column numbers = column.as(Type::float64);
  const std::span values = numbers.values<double>();
  Buffer<double> changed(values.size());
  parallel_for(values.size(), [&](std::size_t i) { changed[i] = change(values[i], i); });
  return Column(std::move(changed), column.width());
}

double marker_at(const NoData& entry, std::size_t index) {
  const double marker = entry.markers[index % entry.markers.size()];
  return entry.type == Type::float32 ? static_cast<float>(marker) : marker;
}

/// Nothing if the column holds no marker, or whole numbers that float64 would round.
std::optional<Column> without_markers(const Column& column, const NoData& entry) {
  const Column numbers = column.as(Type::float64);
  const std::span values = numbers.values<double>();
  bool has_marker = false;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const bool is_marker = values[i] == marker_at(entry, i);
    if (!is_marker && is_integer(column.type()) && std::abs(values[i]) >= 0x1p53) return {};
    has_marker = has_marker || is_marker;
  }
  if (!has_marker) return {};
  const Column hidden = mapped(numbers, [&](double value, std::size_t i) {
    return value == marker_at(entry, i) ? NAN : value;
  });
  return is_floating(column.type()) ? hidden.as(column.type()) : hidden;
}

/// The largest 64-bit integers are usual markers, and no double holds them.
template <class T>
Column saturated(const Column& numbers) {
  using Limits = std::numeric_limits<T>;
  Buffer<T> values;
  for (const double value : numbers.values<double>()) {
    values.push_back(value >= static_cast<double>(Limits::max()) ? Limits::max()
                                                                 : static_cast<T>(value));
  }
  return Column(std::move(values), numbers.width());
}

Column with_markers(const Column& column, const NoData& entry) {
  const Column marked = mapped(column, [&](double value, std::size_t i) {
    return std::isnan(value) ? marker_at(entry, i) : value;
  });
  // Another file of a joined cloud, or a stage, may have brought numbers that the type cannot hold.
  const auto fits = [&]<class T>(T /*zero*/) {
    return std::ranges::all_of(marked.values<double>(), [](double value) {
      return value == std::rint(value) &&
             value >= static_cast<double>(std::numeric_limits<T>::lowest()) &&
             value <= static_cast<double>(std::numeric_limits<T>::max());
    });
  };
  if (is_floating(entry.type) || !visit_type(entry.type, fits)) return marked.as(column.type());
  if (entry.type == Type::int64) return saturated<std::int64_t>(marked);
  return entry.type == Type::uint64 ? saturated<std::uint64_t>(marked) : marked.as(entry.type);
}

/// The two least and the two greatest of some different numbers.
struct Extremes {
  std::array<double, 2> low{HUGE_VAL, HUGE_VAL};
  std::array<double, 2> high{-HUGE_VAL, -HUGE_VAL};

  void add(double value) {
    if (!std::isfinite(value)) return;
    if (value < low[1] && value != low[0]) low = {std::min(value, low[0]), std::max(value, low[0])};
    if (value > high[1] && value != high[0]) {
      high = {std::max(value, high[0]), std::min(value, high[0])};
    }
  }
};

bool is_sentinel(double value, double nearest, double farthest) {
  constexpr double kHuge = 1e30;
  constexpr double kUsual[] = {-999, -9999, -99999, -999999, -32767, -32768, 9999, 99999, 999999};
  if (!std::isfinite(nearest)) return false;
  const double gap = std::abs(value - nearest);
  if (std::abs(value) >= kHuge) return gap > 1e6 * std::abs(nearest);
  return std::ranges::count(kUsual, value) > 0 && gap > std::abs(value) / 2 &&
         gap > 2 * std::abs(farthest - nearest);
}

}  // namespace

const NoData* Semantics::find_no_data(std::string_view column) const {
  const auto found = std::ranges::find_if(
      no_data, [&](const NoData& entry) { return equal_ignoring_case(entry.column, column); });
  return found != no_data.end() ? &*found : nullptr;
}

void Semantics::add(const Semantics& other) {
  has_withheld = has_withheld || other.has_withheld;
  has_no_returns = has_no_returns || other.has_no_returns;
  has_copies = has_copies || other.has_copies;
  has_noise_classes = has_noise_classes || other.has_noise_classes;
  for (const NoData& entry : other.no_data) {
    if (find_no_data(entry.column) == nullptr) no_data.push_back(entry);
  }
  for (NoData& entry : no_data) entry.as_read.reset();
}

const Semantics& semantics_of(const Frame& frame) {
  static const Semantics kPlain;
  return frame.metadata().semantics ? *frame.metadata().semantics : kPlain;
}

void set_semantics(Frame& frame, Semantics semantics) {
  frame.metadata().semantics = std::make_shared<const Semantics>(std::move(semantics));
}

Column positions_of(const Frame& frame, std::span<const std::string> names) {
  Column numbers = frame.numbers(names);
  const std::array<double, 3>& scale = semantics_of(frame).scale;
  std::vector<double> factors;
  for (const std::string& name : names) {
    const std::size_t axis = name.size() == 1 ? std::string_view("xyz").find(lowercase(name)) : 3;
    factors.insert(factors.end(), frame.at(name).width(), axis < 3 ? scale.at(axis) : 1);
  }
  if (std::ranges::count(factors, 1.0) == std::ssize(factors)) return numbers;
  return mapped(numbers,
                [&](double value, std::size_t i) { return value * factors[i % factors.size()]; });
}

void hide_markers(Frame& frame) {
  if (semantics_of(frame).no_data.empty()) return;
  Semantics semantics = semantics_of(frame);
  for (NoData& entry : semantics.no_data) {
    const Column column = frame.at(entry.column);
    entry.type = column.type();
    const Column hidden = without_markers(column, entry).value_or(column);
    entry.as_read = std::make_shared<const std::pair<Column, Column>>(column, hidden);
    frame.set(entry.column, hidden);
  }
  set_semantics(frame, std::move(semantics));
}

void restore_markers(Frame& frame) {
  for (const NoData& entry : semantics_of(frame).no_data) {
    const Column* column = frame.find(entry.column);
    if (column == nullptr || !is_floating(column->type())) continue;
    const bool is_untouched =
        entry.as_read && entry.as_read->second.bytes().data() == column->bytes().data();
    frame.set(entry.column, is_untouched ? entry.as_read->first : with_markers(*column, entry));
  }
}

Column with_gaps_of(const Column& before, const NoData& entry, const Column& result) {
  if (!is_floating(before.type())) return result;
  const Column numbers = before.as(Type::float64);
  const std::span gaps = numbers.values<double>();
  const auto kept = [&](double value, std::size_t i) {
    return std::isnan(gaps[i]) ? NAN : is_integer(entry.type) ? std::rint(value) : value;
  };
  return mapped(result, kept).as(result.type());
}

std::string find_sentinel(const Column& column) {
  if (column.type() == Type::text || size_of(column.type()) == 1) return "";
  Extremes all;
  column.visit([&](auto values) {
    for (const auto value : values) all.add(static_cast<double>(value));
  });
  const bool is_low = is_sentinel(all.low[0], all.low[1], all.high[0]);
  if (!is_low && !is_sentinel(all.high[0], all.high[1], all.low[0])) return "";
  const double value = is_low ? all.low[0] : all.high[0];
  return column.type() == Type::float32 ? fmt::format("{}", static_cast<float>(value))
                                        : fmt::format("{}", value);
}

}  // namespace cloudcut
