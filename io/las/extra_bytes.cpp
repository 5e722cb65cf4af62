#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/las/extra_bytes.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace cloudcut::las {
namespace {

constexpr Type kTypes[] = {Type::uint8, Type::int8,   Type::uint16, Type::int16,   Type::uint32,
                           Type::int32, Type::uint64, Type::int64,  Type::float32, Type::float64};
constexpr std::size_t kLongestArray = 3;
/// Marks the descriptors name[0], name[1]... of a vector too long for LAS's own arrays.
constexpr std::string_view kVectorElement = "element of a cloudcut vector";

bool holds_descriptors(const Record& record) { return record.is("LASF_Spec", 4); }

std::string_view text_of(const char (&field)[32]) {
  return field_text(std::as_bytes(std::span(field)));
}

double widened_value(std::uint64_t bits, Type type) {
  if (is_floating(type)) return std::bit_cast<double>(bits);
  if (name_of(type).starts_with('u')) return static_cast<double>(bits);
  return static_cast<double>(static_cast<std::int64_t>(bits));
}

ExtraDimension dimension_of(const Descriptor& descriptor, std::size_t offset) {
  ExtraDimension result{{to_valid_utf8(text_of(descriptor.name)), Type::uint8, offset},
                        {descriptor}};
  if (descriptor.data_type == 0) {
    result.width = descriptor.options;
    return result;
  }
  result.stored = kTypes[(descriptor.data_type - 1) % 10];
  result.width = (descriptor.data_type + 9) / 10;
  const auto has = [&](std::uint8_t option) { return (descriptor.options & option) != 0; };
  result.has_range = has(Descriptor::kHasMin | Descriptor::kHasMax);
  for (std::size_t i = 0; i < result.width; ++i) {
    Grid& grid = result.grids.emplace_back();
    if (has(Descriptor::kHasScale) && std::isnormal(descriptor.scale[i]))
      grid.scale = descriptor.scale[i];
    if (has(Descriptor::kHasOffset) && std::isfinite(descriptor.offset[i]))
      grid.offset = descriptor.offset[i];
    if (has(Descriptor::kHasNoData)) {
      result.no_data.push_back(widened_value(descriptor.no_data[i], result.stored));
    }
  }
  if (std::ranges::all_of(result.grids, [](const Grid& grid) { return grid == Grid(); })) {
    result.grids.clear();
  }
  return result;
}

/// Calls visit(record, byte in its payload, dimension) for each descriptor, and says whether all
/// were usable. The standard allows one record, but some writers add one for each new dimension.
template <class AnyHeader, class Visit>
bool visit_descriptors(AnyHeader& header, const Visit& visit) {
  std::size_t offset = standard_size(header.fields.point_format);
  for (auto* records : {&header.vlrs, &header.evlrs}) {
    for (auto& record : *records) {
      if (!holds_descriptors(record)) continue;
      for (std::size_t at = 0; at + sizeof(Descriptor) <= record.payload().size();
           at += sizeof(Descriptor)) {
        const auto descriptor = load<Descriptor>(record.payload(), at);
        if (descriptor.data_type > 10 * kLongestArray) return false;
        const ExtraDimension dimension = dimension_of(descriptor, offset);
        offset += dimension.size();
        if (offset > header.fields.record_size) return false;
        if (dimension.width > 0) visit(record, at, dimension);
      }
    }
  }
  return true;
}

bool is_vector_element(const Descriptor& descriptor) {
  return descriptor.options == 0 && descriptor.data_type <= 10 &&
         text_of(descriptor.description) == kVectorElement;
}

void append_or_extend(std::vector<ExtraDimension>& all, ExtraDimension next) {
  if (is_vector_element(next.descriptors[0])) {
    if (ExtraDimension* last = all.empty() ? nullptr : &all.back();
        last != nullptr && is_vector_element(last->descriptors[0]) && next.stored == last->stored &&
        next.name == fmt::format("{}[{}]", last->name, last->width)) {
      last->descriptors.push_back(next.descriptors[0]);
      ++last->width;
      return;
    }
    if (next.name.ends_with("[0]")) next.name.resize(next.name.size() - 3);
  }
  all.push_back(std::move(next));
}

Descriptor named(std::string_view name, std::size_t data_type) {
  Descriptor descriptor{.data_type = static_cast<std::uint8_t>(data_type)};
  name.copy(descriptor.name, sizeof descriptor.name);
  return descriptor;
}

}  // namespace

std::vector<ExtraDimension> extra_dimensions(const Header& header) {
  std::vector<ExtraDimension> all;
  std::size_t end = standard_size(header.fields.point_format);
  visit_descriptors(header, [&](const Record&, std::size_t, const ExtraDimension& dimension) {
    append_or_extend(all, dimension);
    end += dimension.size();
  });
  if (const std::size_t rest = header.fields.record_size - end; rest > 0) {
    all.push_back({{.name = "", .stored = Type::uint8, .offset = end, .width = rest}});
  }

  std::map<std::string, int> uses;
  for (const Dimension& standard : standard_dimensions(header.fields.point_format)) {
    uses[standard.name] = 1;
  }
  for (ExtraDimension& dimension : all) {
    if (dimension.name.empty()) dimension.name = "extra_bytes";
    for (int use = ++uses[dimension.name]; use > 1; use = ++uses[dimension.name]) {
      dimension.name += fmt::format("_{}", use);
    }
  }
  return all;
}

std::vector<Dimension> all_dimensions(const Header& header) {
  std::vector<Dimension> all = standard_dimensions(header.fields.point_format);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    all[axis].grids = {{header.fields.scale[axis], header.fields.offset[axis]}};
  }
  for (const Dimension& extra : extra_dimensions(header)) all.push_back(extra);
  return all;
}

bool has_unusable_descriptors(const Header& header) {
  return !visit_descriptors(header, [](const auto&...) {});
}

std::vector<Descriptor> describe(std::string_view name, Type type, std::size_t width) {
  const std::size_t data_type = std::ranges::find(kTypes, type) - kTypes + 1;
  if (width <= kLongestArray) return {named(name, data_type + 10 * (width - 1))};
  std::vector<Descriptor> elements;
  for (std::size_t i = 0; i < width; ++i) {
    elements.push_back(named(fmt::format("{}[{}]", name, i), data_type));
    kVectorElement.copy(elements.back().description, kVectorElement.size());
  }
  return elements;
}

std::vector<Descriptor> describe_untyped(std::string_view name, std::size_t size) {
  // The size stands in the place of the options, and laspy takes two of its bits for those anyway.
  const bool is_misread = (size & (Descriptor::kHasScale | Descriptor::kHasOffset)) != 0;
  if (size > 255 || is_misread) return describe(name, Type::uint8, size);
  Descriptor descriptor = named(name, 0);
  descriptor.options = static_cast<std::uint8_t>(size);
  return {descriptor};
}

void set_descriptors(Header& header, std::span<const Descriptor> descriptors) {
  const auto own = std::ranges::find_if(header.vlrs, holds_descriptors);
  const std::ptrdiff_t place = own - header.vlrs.begin();
  Record record = own != header.vlrs.end() ? *own : Record("LASF_Spec", 4, "Extra bytes", {});
  record.set_payload(std::as_bytes(descriptors));
  header.remove(holds_descriptors);
  if (!descriptors.empty()) header.vlrs.insert(header.vlrs.begin() + place, std::move(record));
}

void edit_descriptor(Header& header, std::size_t offset,
                     const std::function<void(Descriptor&)>& edit) {
  visit_descriptors(header, [&](Record& record, std::size_t at, const ExtraDimension& dimension) {
    if (dimension.offset != offset) return;
    Descriptor descriptor = dimension.descriptors[0];
    edit(descriptor);
    Bytes payload(record.payload().begin(), record.payload().end());
    store(payload, at, descriptor);
    record.set_payload(payload);
  });
}

}  // namespace cloudcut::las
