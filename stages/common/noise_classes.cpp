#include <cloudcut/core/names.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/stages/common/noise_classes.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut {
namespace {

/// Whether a condition asks for this class, as `classification == 7` and `classification in [2, 7]`
/// do, and `classification != 7` does not.
bool names_class(const std::string& condition, int code) {
  std::string words = " ";
  for (const char c : lowercase(condition)) {
    const bool is_in_word =
        std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '.';
    words += is_in_word             ? std::string{c}
             : c == '&' || c == '|' ? " and "
                                    : std::string{' ', c, ' '};
  }
  words += ' ';
  for (std::size_t begin = 0, end = 0; end != std::string::npos; begin = end + 1) {
    end = std::min(words.find(" and ", begin), words.find(" or ", begin));
    const std::string clause = words.substr(begin, end - begin) + ' ';
    const auto has = [&](const std::string& word) {
      return clause.find(' ' + word + ' ') != std::string::npos;
    };
    const bool is_plain = !has("!") && !has("not") && !has("<") && !has(">");
    if (is_plain && has("classification") && has(std::to_string(code))) return true;
  }
  return false;
}

}  // namespace

std::shared_ptr<const Participants> without_noise(const Frame& frame,
                                                  const std::vector<std::string>& columns,
                                                  const Settings& settings,
                                                  std::span<const double> named) {
  const auto is_classification = [](const std::string& name) {
    return equal_ignoring_case(name, "classification");
  };
  if (!semantics_of(frame).has_noise_classes || std::ranges::none_of(columns, is_classification))
    return nullptr;
  std::vector<double> codes;
  for (const int code : {7, 18}) {
    if (std::ranges::count(named, code) == 0 && !names_class(settings.text("where"), code)) {
      codes.push_back(code);
    }
  }
  const Column* column = frame.find("classification");
  if (column == nullptr || column->type() == Type::text || column->width() != 1) return nullptr;
  const Column classes = column->as(Type::float64);
  Buffer<Index> rows;
  rows.reserve(frame.rows());
  for (const double label : classes.values<double>()) {
    rows.push_back(std::ranges::count(codes, label) > 0 ? kNoIndex
                                                        : static_cast<Index>(rows.size()));
  }
  if (std::ranges::find(rows, kNoIndex) == rows.end()) return nullptr;
  return std::make_shared<const Participants>(rows);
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
