#include <cloudcut/core/error.hpp>
#include <cloudcut/core/labels.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace cloudcut {

Buffer<std::int32_t> label_codes(const Column& column, const std::string& name,
                                 const std::string& path) {
  if (column.width() != 1) {
    throw DataError({path}, fmt::format("'{}' has {} values per row, and a label is one", name,
                                        column.width()));
  }
  if (column.type() == Type::text) {
    const std::span<const std::int32_t> codes = column.values<std::int32_t>();
    return {codes.begin(), codes.end()};
  }
  const Column numbers = column.as(Type::float64);
  Buffer<std::int32_t> codes;
  for (const double label : numbers.values<double>()) {
    if (label >= 0 &&
        (label != std::floor(label) || label > std::numeric_limits<std::int32_t>::max())) {
      throw DataError({path, fmt::format("row {}", codes.size() + 1)},
                      fmt::format("{} in '{}' is no label: use whole numbers below 2^31, or text",
                                  label, name));
    }
    codes.push_back(label >= 0    ? static_cast<std::int32_t>(label)
                    : label == -1 ? kMinusOneCode
                                  : -1);
  }
  return codes;
}

std::string spelling_of(const Column& column, std::int32_t code) {
  if (column.type() == Type::text) return code < 0 ? "" : column.dictionary()[code];
  return code == kMinusOneCode ? "-1" : code < 0 ? "" : std::to_string(code);
}

Column labels_column(Buffer<std::int32_t> classes, std::span<const std::int32_t> codes,
                     const std::vector<std::string>& dictionary) {
  if (std::ranges::count(codes, -1) > 0 && std::ranges::count(classes, -1) > 0) {
    Buffer<double> signs(classes.size());
    std::ranges::transform(classes, signs.begin(), [&](std::int32_t label) {
      return label < 0 ? std::nan("") : codes[label];
    });
    return Column(std::move(signs));
  }
  for (std::int32_t& label : classes) label = label < 0 ? -1 : codes[label];
  return dictionary.empty() ? Column(std::move(classes))
                            : Column::text(std::move(classes), dictionary);
}

Option unknown_labels_option() {
  return {.name = "unknown",
          .kind = Kind::names,
          .help = "Further labels that mean unknown, such as 0 in scribbles. By default none."};
}

PartialLabels::PartialLabels(const Frame& frame, const std::string& name,
                             std::span<const std::string> unknown) {
  const Column& column = frame.at(name);
  const std::string& path = frame.metadata().path;
  classes_ = label_codes(column, name, path);
  dictionary_.assign(column.dictionary().begin(), column.dictionary().end());

  std::map<std::int32_t, std::int32_t> class_of_code;
  for (const std::int32_t code : classes_) class_of_code.try_emplace(code, -1);
  const bool has_signs = is_minus_one_a_class(column, unknown);
  for (auto& [code, number] : class_of_code) {
    if (means_unknown(spelling_of(column, code), has_signs, unknown)) continue;
    number = static_cast<std::int32_t>(codes_.size());
    codes_.push_back(code == kMinusOneCode ? -1 : code);
  }
  if (codes_.empty()) {
    throw DataError({path},
                    fmt::format("no row has a label in '{}'; label a few of each class", name));
  }
  if (codes_.size() > kMaxClasses) {
    throw DataError({path},
                    fmt::format("'{}' holds {} different labels, and the limit is {}; is it "
                                "the column of labels?",
                                name, codes_.size(), kMaxClasses));
  }
  for (std::int32_t& label : classes_) label = class_of_code[label];
}

Column PartialLabels::to_column(Buffer<std::int32_t> classes) const {
  return labels_column(std::move(classes), codes_, dictionary_);
}

}  // namespace cloudcut
