#include <cloudcut/core/labels.hpp>
#include <cloudcut/core/names.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/stages/classify/classes.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>

namespace cloudcut::classify_stage {
namespace {

void count(LabelTally& tally, const std::string& name, double rows, const Location& place) {
  std::vector<std::string>& names = tally.classes.names;
  const auto at = std::ranges::lower_bound(names, name, [&](const auto& a, const auto& b) {
    if (tally.classes.is_text == 0 && (a == "-1") != (b == "-1")) return a == "-1";
    return tally.classes.is_text == 0 && a.size() != b.size() ? a.size() < b.size() : a < b;
  });
  const std::ptrdiff_t k = at - names.begin();
  if (at == names.end() || *at != name) {
    names.insert(at, name);
    tally.counts.labelled.insert(tally.counts.labelled.begin() + k, 0);
  }
  tally.counts.labelled[k] += rows;
  // Two of them may yet prove to be marks of unknown labels.
  const auto marks = std::ranges::count(names, "-1") + std::ranges::count(names, "?");
  if (names.size() - marks <= kMaxClasses) return;
  throw DataError(place, fmt::format("it holds more than {} different labels; is it the column of "
                                     "labels?",
                                     kMaxClasses));
}

}  // namespace

std::string labels_name(const Settings& settings, const Frame& frame) {
  if (settings.has("labels")) return settings.text("labels");
  for (const char* name : {"classification", "label"}) {
    if (frame.find(name) != nullptr) return name;
  }
  if (std::string name = classes_in(frame); !name.empty()) return name;
  throw DataError({frame.metadata().path},
                  "there is no column 'classification' or 'label' to learn from; name one with "
                  "`labels` (--labels), or give `train` or `model`");
}

Buffer<std::int32_t> Classes::of(const Frame& frame, const std::string& column) const {
  Buffer<std::int32_t> classes = label_codes(frame.at(column), column, frame.metadata().path);
  std::map<std::int32_t, std::int32_t> class_of_code;
  for (std::int32_t& label : classes) {
    const auto [entry, is_new] = class_of_code.try_emplace(label, -1);
    if (is_new) {
      const auto found = std::ranges::find(names, spelling_of(frame.at(column), label));
      if (found != names.end()) entry->second = static_cast<std::int32_t>(found - names.begin());
    }
    label = entry->second;
  }
  return classes;
}

Column Classes::to_column(Buffer<std::int32_t> classes) const {
  if (is_text != 0) return Column::text(std::move(classes), names);
  std::vector<std::int32_t> codes(names.size());
  std::ranges::transform(names, codes.begin(), [](const auto& name) { return std::stoi(name); });
  return labels_column(std::move(classes), codes, {});
}

LabelTally LabelTally::of(const Frame& frame, const std::string& column) {
  LabelTally tally;
  if (frame.rows() == 0) return tally;
  const Column& labels = frame.at(column);
  tally.classes.is_text = labels.type() == Type::text ? 1 : 0;
  const bool has_las_fields =
      semantics_of(frame).has_noise_classes || frame.find("point_source_id") != nullptr;
  tally.is_las = has_las_fields && equal_ignoring_case(column, "classification") ? 1 : 0;
  std::map<std::int32_t, double> rows;
  for (const std::int32_t code : label_codes(labels, column, frame.metadata().path)) ++rows[code];
  for (const auto& [code, number] : rows) {
    if (const std::string name = spelling_of(labels, code); name.empty()) {
      tally.counts.unlabelled += number;
    } else {
      count(tally, name, number, place_of(frame, column));
    }
  }
  return tally;
}

void LabelTally::add(const LabelTally& other, const Location& place) {
  counts.unlabelled += other.counts.unlabelled;
  is_las |= other.is_las;
  if (other.classes.names.empty()) return;
  if (classes.names.empty()) classes.is_text = other.classes.is_text;
  if (classes.is_text != other.classes.is_text) {
    throw DataError(place, "the labels are text in one file and numbers in another");
  }
  for (std::size_t k = 0; k < other.classes.names.size(); ++k) {
    count(*this, other.classes.names[k], other.counts.labelled[k], place);
  }
}

std::vector<std::string> LabelTally::unknown_labels(const Settings& settings) const {
  if (settings.has("unknown") || is_las == 0) return settings.texts("unknown");
  const double all = std::reduce(counts.labelled.begin(), counts.labelled.end(), counts.unlabelled);
  const auto one = std::ranges::find(classes.names, "1");
  if (one != classes.names.end() && 2 * counts.labelled[one - classes.names.begin()] > all) {
    return {"0", "1"};
  }
  return {"0"};
}

void LabelTally::forget(std::span<const std::string> labels) {
  const bool has_signs = is_minus_one_a_class(classes.names, labels);
  for (std::ptrdiff_t k = std::ssize(classes.names); k-- > 0;) {
    if (!means_unknown(classes.names[k], has_signs, labels)) continue;
    counts.unlabelled += counts.labelled[k];
    counts.labelled.erase(counts.labelled.begin() + k);
    classes.names.erase(classes.names.begin() + k);
  }
}

}  // namespace cloudcut::classify_stage
