#include <cloudcut/core/names.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/las/draft.hpp>
#include <cloudcut/io/las/precision.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <set>

namespace cloudcut::las {
namespace {

constexpr std::size_t kLongestName = sizeof(Descriptor::name);
constexpr std::size_t kLargestRecord = 0xffff;
constexpr std::size_t kWordsListed = 20;

/// Whether the dimension takes the column as it is, or else by rounding a stage's result.
bool can_hold(const Draft& draft, const ExtraDimension& dimension, const Column& column) {
  if (column.width() != dimension.width || column.type() == Type::text) return false;
  if (dimension.grids.empty()) return column.type() == dimension.stored;
  if (is_floating(dimension.stored) || find_as_read(draft.rest, dimension.name, column) != nullptr)
    return true;

  const Extent extent = extent_of(column);
  if (!extent.is_finite() && dimension.no_data.empty()) return false;
  bool is_exact = true;
  for (std::size_t c = 0; c < dimension.width; ++c) {
    if (draft.is_joined() && !fits(extent, dimension.grids[c], dimension.stored)) return false;
    is_exact = is_exact && lies_on(column, c, dimension.grids[c]);
  }
  if (is_exact || draft.is_joined()) return is_exact;
  draft.warn(fmt::format("{} is rounded to steps of {}", dimension.name, dimension.grids[0].scale));
  return true;
}

/// Cut between two characters to fit, and told apart in any case from those `used`.
std::string short_name(const std::string& name, std::size_t width, std::set<std::string>& used) {
  const std::size_t room = kLongestName - (width > 3 ? fmt::format("[{}]", width - 1).size() : 0);
  for (int attempt = 1;; ++attempt) {
    const std::string suffix = attempt == 1 ? "" : fmt::format("_{}", attempt);
    std::size_t size = std::min(name.size(), room - suffix.size());
    while (size > 0 && (name[size] & 0xc0) == 0x80) --size;
    std::string result = name.substr(0, size) + suffix;
    if (used.insert(lowercase(result)).second) return result;
  }
}

void add_new_dimensions(Draft& draft) {
  std::set<std::string> used;
  for (const Dimension& field : standard_dimensions(draft.header.fields.point_format))
    used.insert(field.name);
  std::size_t descriptors = 0;
  std::size_t bytes = standard_size(draft.header.fields.point_format);
  for (const auto& [dimension, column] : draft.extras) {
    used.insert(lowercase(dimension.name));
    descriptors += dimension.descriptors.empty() ? describe_untyped("", dimension.size()).size()
                                                 : dimension.descriptors.size();
    bytes += dimension.size();
  }
  std::vector<std::string> left_out;
  for (const auto& [name, column] : draft.rest.columns()) {
    const std::size_t needed = column.width() > 3 ? column.width() : 1;
    const std::size_t size = column.width() * size_of(column.type());
    if (descriptors + needed > kMaxDescriptors || bytes + size > kLargestRecord) {
      left_out.push_back(name);
      continue;
    }
    descriptors += needed;
    bytes += size;
    const Column numbers = as_numbers(draft, name, column);
    ExtraDimension dimension{{short_name(name, column.width(), used), numbers.type(), 0}};
    if (dimension.name != name)
      draft.warn(fmt::format("the column '{}' is named '{}'", name, dimension.name));
    dimension.width = column.width();
    dimension.descriptors = describe(dimension.name, dimension.stored, dimension.width);
    draft.new_extras.push_back(dimension.name);
    draft.extras.push_back({std::move(dimension), numbers});
    draft.extras_have_changed = true;
  }
  if (!left_out.empty()) {
    draft.warn(fmt::format("LAS describes {} extra values a point at most; left out: {}",
                           kMaxDescriptors, listed(left_out)));
  }
}

}  // namespace

Column as_numbers(const Draft& draft, std::string_view name, const Column& column) {
  if (column.type() != Type::text) return column;
  const std::span words = column.dictionary();
  std::string legend;
  for (std::size_t i = 0; i < std::min(words.size(), kWordsListed); ++i) {
    legend += fmt::format(", {} for '{}'", i, words[i]);
  }
  if (words.size() > kWordsListed)
    legend += fmt::format(", and {} more", words.size() - kWordsListed);
  draft.warn(fmt::format("LAS holds no text, so '{}' is written as numbers: -1 for empty{}", name,
                         legend));
  return codes_of(column);
}

void keep_extra_dimensions(Draft& draft) {
  if (draft.source == nullptr) return;
  for (const ExtraDimension& dimension : extra_dimensions(draft.header)) {
    // The format that was asked for may have a field of its own for it.
    if (draft.asked.point_format && dimension.width == 1 &&
        std::ranges::count(standard_dimensions(*draft.asked.point_format), dimension.name,
                           &Dimension::name) > 0 &&
        *draft.asked.point_format != draft.source->header.fields.point_format) {
      draft.extras_have_changed = true;
      continue;
    }
    const std::span columns = draft.rest.columns();
    const auto found = std::ranges::find(columns, dimension.name, &NamedColumn::name);
    if (found != columns.end() && can_hold(draft, dimension, found->column)) {
      draft.extras.push_back({dimension, found->column});
      draft.rest.remove(dimension.name);
      continue;
    }
    draft.extras_have_changed = true;
    if (found != columns.end()) {
      draft.warn(fmt::format("to hold its values, the extra dimension '{}' is defined anew",
                             dimension.name));
    }
  }
}

void place_extra_dimensions(Draft& draft) {
  add_new_dimensions(draft);
  PublicHeader& fields = draft.header.fields;
  std::size_t size = standard_size(fields.point_format);
  std::vector<Descriptor> descriptors;
  for (const auto& [dimension, column] : draft.extras) {
    size += dimension.size();
    const bool needs_cover =
        dimension.descriptors.empty() && &column != &draft.extras.back().column;
    for (const Descriptor& descriptor :
         needs_cover ? describe_untyped(dimension.name, dimension.size()) : dimension.descriptors) {
      descriptors.push_back(descriptor);
    }
  }
  require_within(size, kLargestRecord, "bytes a point");
  fields.record_size = size;
  if (!draft.extras_have_changed) return;
  set_descriptors(draft.header, descriptors);
  if (draft.source == nullptr) fields.minor_version = 4;  // the first to define them
}

}  // namespace cloudcut::las
