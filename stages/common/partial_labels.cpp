#include <cloudcut/core/error.hpp>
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
    codes.push_back(label >= 0 ? static_cast<std::int32_t>(label) : -1);
  }
  return codes;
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
  for (auto& [code, number] : class_of_code) {
    if (code < 0) continue;
    const std::string spelling = dictionary_.empty() ? std::to_string(code) : dictionary_[code];
    if (spelling.empty() || std::count(unknown.begin(), unknown.end(), spelling) > 0) continue;
    number = static_cast<std::int32_t>(codes_.size());
    codes_.push_back(code);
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
  for (std::int32_t& label : classes) label = label < 0 ? -1 : codes_[label];
  return dictionary_.empty() ? Column(std::move(classes))
                             : Column::text(std::move(classes), dictionary_);
}

}  // namespace cloudcut
