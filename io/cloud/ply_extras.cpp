#include <cloudcut/io/cloud/cloud.hpp>
#include <cloudcut/io/cloud/header.hpp>
#include <cloudcut/io/cloud/ply_extras.hpp>
#include <cloudcut/io/common/strings.hpp>

#include <fmt/core.h>

#include <bit>

namespace cloudcut::cloud {
namespace {

std::uint64_t stirred(std::uint64_t bits) {
  bits = (bits ^ bits >> 32) * 0x9e3779b97f4a7c15;
  return bits ^ bits >> 29;
}

/// PCL takes a camera's viewport for the extents of the cloud.
void fit_viewport(Element& camera, std::size_t rows) {
  for (Property& property : camera.properties) {
    if (property.length_type || !is_among(property.name, {"viewportx", "viewporty"})) continue;
    const auto extent = static_cast<std::int32_t>(property.name.ends_with('x') ? rows : 1);
    property = property_of(property.name, Column(Buffer<std::int32_t>(camera.rows, extent)));
  }
}

}  // namespace

RowOrder::RowOrder(const Frame& frame) : rows_(frame.rows()) {
  Buffer<std::uint64_t> hashes(rows_, 0);
  for (const std::string_view axis : kAxes) {
    const Column* column = frame.find(axis);
    if (column == nullptr || column->type() == Type::text || column->width() != 1) continue;
    const Column wide = column->as(Type::float64);
    const std::span values = wide.values<double>();
    for (std::size_t row = 0; row < rows_; ++row) {
      hashes[row] = stirred(hashes[row] + std::bit_cast<std::uint64_t>(values[row]));
    }
  }
  for (const std::uint64_t hash : hashes) {
    set_ += hash;
    sequence_ = stirred(sequence_ + hash);
  }
}

bool RowOrder::holds_for(const Frame& frame) const {
  if (frame.rows() != rows_) return false;
  const RowOrder now(frame);
  // Other positions mean that the points were moved, each in its own row.
  return now.sequence_ == sequence_ || now.set_ != set_;
}

std::vector<Element> PlyExtras::others_for(const Frame& frame, const Monitor& monitor) const {
  const bool has_same_rows = names_of(others).empty() || order.holds_for(frame);
  std::vector<Element> kept;
  std::vector<Element> lost;
  for (Element element : others) {
    if (element.name == "camera" && !has_same_rows) fit_viewport(element, frame.rows());
    const bool holds =
        has_same_rows || element.rows == 0 || is_among(element.name, {"camera", "material"});
    const bool is_replaced = element.name == "face" && frame.metadata().faces != faces;
    (holds && !is_replaced ? kept : lost).push_back(std::move(element));
  }
  if (const std::string names = names_of(lost); !names.empty()) {
    monitor.warn(fmt::format(
        "the vertices have changed, so the element {}, which may refer to them, is left out",
        names));
  }
  return kept;
}

std::string names_of(std::span<const Element> elements) {
  std::vector<std::string> names;
  for (const Element& element : elements) {
    if (element.rows > 0) names.push_back(shown_word(element.name));
  }
  return listed(names, " and ");
}

void warn_of_ply_elements(const Frame& frame, const Monitor& monitor) {
  const auto* extras = dynamic_cast<const PlyExtras*>(frame.metadata().header.get());
  const std::string names = extras == nullptr ? "" : names_of(extras->others);
  if (!names.empty()) {
    monitor.warn(fmt::format("only PLY holds the element {}, so it is left out", names));
  }
}

}  // namespace cloudcut::cloud
