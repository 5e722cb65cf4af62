#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/io/las/header.hpp>

#include <algorithm>
#include <optional>

namespace cloudcut::las {

/// A column that the writer treats differently if it comes back untouched: its stated range then
/// stays, as does the octree over it, and `stored` restores the bits that scaling lost.
struct ColumnAsRead {
  std::string name;
  Column column;
  std::optional<Column> stored{};
};

struct Octree;

/// What a frame keeps of the LAS file that it came from.
struct Source : FormatHeader {
  Header header;
  std::vector<ColumnAsRead> as_read;
  /// The header as the file has it, with the records of its compression and indexes.
  std::shared_ptr<const Header> stored;
  /// Null unless the file is COPC.
  std::shared_ptr<const Octree> octree;
};

inline const Source* source_of(const Frame& frame) {
  return dynamic_cast<const Source*>(frame.metadata().header.get());
}

/// Columns are immutable, so the same memory means the same values. Null for any other column.
inline const ColumnAsRead* find_as_read(const Frame& frame, std::string_view name,
                                        const Column& column) {
  const Source* source = source_of(frame);
  if (source == nullptr) return nullptr;
  const auto found = std::ranges::find(source->as_read, name, &ColumnAsRead::name);
  const bool is_same =
      found != source->as_read.end() && found->column.bytes().data() == column.bytes().data();
  return is_same ? &*found : nullptr;
}

}  // namespace cloudcut::las
