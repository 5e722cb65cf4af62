// What a PLY file holds beside its vertices, kept for a rewrite.

#pragma once

#include <cloudcut/io/cloud/conventions.hpp>

namespace cloudcut::cloud {

/// Tells whether rows were dropped, added or reordered, though their values may have changed.
class RowOrder {
 public:
  RowOrder() = default;
  explicit RowOrder(const Frame& frame);

  bool holds_for(const Frame& frame) const;

 private:
  std::size_t rows_ = 0;
  /// Hashes of the positions, as a set and as a sequence.
  std::uint64_t set_ = 0;
  std::uint64_t sequence_ = 0;
};

struct PlyExtras : CloudHeader {
  std::vector<std::string> comments;
  /// The properties of the faces other than their corners. They hold while `faces` is the frame's.
  std::vector<Property> face_properties;
  std::shared_ptr<const Faces> faces;
  /// Such as `edge` and `material`. They may number the vertices as `order` has them.
  std::vector<Element> others;
  RowOrder order;

  /// Those of `others` that still hold for the frame, with a warning of the rest.
  std::vector<Element> others_for(const Frame& frame, const Monitor& monitor) const;
};

/// The names of those that have rows, for a message. Empty if none has.
std::string names_of(std::span<const Element> elements);

}  // namespace cloudcut::cloud
