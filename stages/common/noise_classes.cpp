#include <cloudcut/core/names.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/stages/common/noise_classes.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut {
namespace {

/// Whether a condition compares the classification with this very code, as `classification == 7`
/// and `classification in [2, 7]` do.
bool names_class(std::string condition, int code) {
  const auto is_apart = [](unsigned char c) {
    return std::isalnum(c) == 0 && c != '_' && c != '.';
  };
  std::ranges::replace_if(condition, is_apart, ' ');
  condition = ' ' + lowercase(condition) + ' ';
  constexpr std::string_view kColumn = " classification ";
  for (std::size_t at = 0; (at = condition.find(kColumn, at)) != std::string::npos; ++at) {
    const std::size_t end = std::min(condition.find(" and ", at), condition.find(" or ", at));
    if (condition.find(fmt::format(" {} ", code), at) < end) return true;
  }
  return false;
}

}  // namespace

std::vector<double> noise_classes(const Frame& frame, const std::string& column,
                                  const Settings& settings, std::span<const double> named) {
  std::vector<double> codes;
  if (!semantics_of(frame).has_noise_classes || !equal_ignoring_case(column, "classification")) {
    return codes;
  }
  for (const int code : {7, 18}) {
    if (std::ranges::count(named, code) == 0 && !names_class(settings.text("where"), code)) {
      codes.push_back(code);
    }
  }
  return codes;
}

std::shared_ptr<const Participants> without_classes(const Frame& frame,
                                                    std::span<const double> codes) {
  const Column* column = codes.empty() ? nullptr : frame.find("classification");
  if (column == nullptr || column->type() == Type::text || column->width() != 1) return nullptr;
  const Column classes = column->as(Type::float64);
  Buffer<Index> rows;
  rows.reserve(frame.rows());
  for (const double label : classes.values<double>()) {
    rows.push_back(std::ranges::count(codes, label) > 0 ? kNoIndex
                                                        : static_cast<Index>(rows.size()));
  }
  if (std::ranges::find(rows, kNoIndex) == rows.end()) return nullptr;
  return std::make_shared<const Participants>(std::move(rows));
}

void report_noise_points(std::size_t count, Values& summary, const Monitor& monitor) {
  if (count == 0) return;
  summary.set("noise_points", count);
  monitor.note(
      fmt::format("{} points of the noise classes 7 and 18 keep their class and take no "
                  "part; --include noise lets them",
                  count));
}

}  // namespace cloudcut
