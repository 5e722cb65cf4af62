#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/core/semantics.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <optional>
#include <unordered_map>

namespace cloudcut {
namespace {

/// One frame's share of a joined column.
struct Part {
  std::string source;
  std::size_t rows;
  std::optional<Column> column;
};

std::string source_name(std::span<const Frame> frames, std::size_t i) {
  const std::string& path = frames[i].metadata().path;
  return path.empty() ? fmt::format("input {}", i + 1) : path;
}

bool is_signed(Type type) {
  return visit_type(type, [](auto zero) { return std::is_signed_v<decltype(zero)>; });
}

bool holds(Type wide, Type narrow) {
  if (wide == narrow) return true;
  return size_of(wide) > size_of(narrow) && (is_floating(wide) || is_integer(narrow)) &&
         (is_signed(wide) || !is_signed(narrow));
}

Type common_type(Type a, Type b) {
  for (auto type = Type::int8; type != Type::text; type = Type{static_cast<int>(type) + 1}) {
    if (holds(type, a) && holds(type, b)) return type;
  }
  // No type holds every value of both. Column::as refuses an integer that does not fit.
  return is_integer(a) && is_integer(b) ? Type::int64 : Type::float64;
}

Column join_text(std::span<const Part> parts) {
  Buffer<std::int32_t> codes;
  std::vector<std::string> dictionary;
  std::unordered_map<std::string_view, std::int32_t> known;
  for (const Part& part : parts) {
    if (!part.column) {
      codes.insert(codes.end(), part.rows, -1);
      continue;
    }
    std::vector<std::int32_t> renumbered;
    for (const std::string& word : part.column->dictionary()) {
      const auto [entry, is_new] = known.try_emplace(word, dictionary.size());
      if (is_new) dictionary.push_back(word);
      renumbered.push_back(entry->second);
    }
    for (const std::int32_t code : part.column->values<std::int32_t>()) {
      codes.push_back(code < 0 ? -1 : renumbered[code]);
    }
  }
  return Column::text(std::move(codes), std::move(dictionary));
}

Column join_numbers(std::span<const Part> parts, std::size_t rows, std::size_t width, Type type) {
  const auto values = std::make_shared<Buffer<std::byte>>(rows * width * size_of(type));
  std::byte* next = values->data();
  for (const Part& part : parts) {
    const std::size_t count = part.rows * width;
    if (part.column) {
      std::memcpy(next, part.column->as(type).bytes().data(), count * size_of(type));
    } else {
      visit_type(type, [&]<class T>(T) {  // NaN is 0 for an integer
        std::fill_n(reinterpret_cast<T*>(next), count, std::numeric_limits<T>::quiet_NaN());
      });
    }
    next += count * size_of(type);
  }
  return {type, {values, values->data()}, rows, width};
}

Column join(const std::string& name, std::span<const Part> parts, std::size_t rows,
            bool missing_is_zero, const Monitor& monitor) {
  const Part& first = *std::ranges::find_if(parts, [](const Part& p) { return bool(p.column); });
  const std::size_t width = first.column->width();
  Type type = first.column->type();
  const Part* lacking = nullptr;
  for (const Part& part : parts) {
    if (!part.column) {
      if (lacking == nullptr) lacking = &part;
    } else if (part.column->width() != width ||
               (part.column->type() == Type::text) != (type == Type::text)) {
      throw DataError({part.source, fmt::format("column '{}'", name)},
                      fmt::format("its rows of {} {} cannot join those of {} {} in {}",
                                  part.column->width(), name_of(part.column->type()), width,
                                  name_of(first.column->type()), first.source));
    } else if (type != Type::text) {
      type = common_type(type, part.column->type());
    }
  }
  if (lacking != nullptr) {
    if (is_integer(type) && !missing_is_zero) type = Type::float64;
    monitor.warn(fmt::format("{} has no column '{}', so its rows are {} there", lacking->source,
                             name,
                             type == Type::text ? "empty"
                             : is_integer(type) ? "0"
                                                : "NaN"));
  }
  return type == Type::text ? join_text(parts) : join_numbers(parts, rows, width, type);
}

std::shared_ptr<const Faces> join_faces(std::span<const Frame> frames) {
  auto joined = std::make_shared<Faces>();
  std::size_t first_row = 0;
  for (const Frame& frame : frames) {
    if (const auto& faces = frame.metadata().faces) {
      const std::size_t first_corner = joined->corners.size();
      if (first_corner + faces->corners.size() >= kNoIndex) throw DataError("too many faces");
      for (const Index start : std::span(faces->starts).subspan(1)) {
        joined->starts.push_back(static_cast<Index>(first_corner + start));
      }
      for (const Index row : faces->corners) {
        joined->corners.push_back(static_cast<Index>(first_row + row));
      }
    }
    first_row += frame.rows();
  }
  return joined->size() == 0 ? nullptr : joined;
}

/// Files from two programs have two names for one thing. The first file's are kept.
void match_roles(std::span<Frame> frames, const Monitor& monitor) {
  for (std::size_t i = 1; i < frames.size(); ++i) {
    if (frames[i].names() == frames[0].names()) continue;
    const Frame before = frames[i];
    for (const std::string_view role : kPointRoles) {
      const std::string own = own_name(before, role);
      const std::string first = counterpart(frames[0], before, own);
      if (first == own) continue;
      monitor.note(fmt::format("'{}' of {} joins '{}'", own, source_name(frames, i), first));
      rename_column(frames[i], own, first);
    }
  }
}

Metadata join_metadata(std::span<const Frame> frames) {
  Metadata metadata = frames[0].metadata();
  metadata.shape.clear();
  metadata.faces = join_faces(frames);
  for (const Frame& frame : frames.subspan(1)) {
    if (metadata.crs.empty()) metadata.crs = frame.metadata().crs;
    if (!frame.metadata().semantics) continue;
    Semantics both = metadata.semantics ? *metadata.semantics : semantics_of(frame);
    both.add(semantics_of(frame));
    metadata.semantics = std::make_shared<const Semantics>(std::move(both));
  }
  return metadata;
}

Frame frame_with(const Column& column) {
  Frame frame(column.rows());
  frame.add("result", column);
  return frame;
}

}  // namespace

Frame concatenate(std::vector<Frame> frames, const Monitor& monitor) {
  if (frames.empty()) return Frame();
  std::size_t rows = 0;
  for (const Frame& frame : frames) rows += frame.rows();
  if (rows == 0 || frames.size() == 1) return std::move(frames[0]);
  // A file with no rows says nothing reliable about types.
  std::erase_if(frames, [](const Frame& frame) { return frame.rows() == 0; });
  match_roles(frames, monitor);

  Frame joined(rows);
  joined.metadata() = join_metadata(frames);
  const bool missing_is_zero = std::ranges::all_of(
      frames, [](const Frame& frame) { return frame.metadata().header != nullptr; });
  for (const Frame& leader : frames) {
    for (const std::string& name : leader.names()) {
      monitor.check();
      std::vector<Part> parts;
      for (std::size_t i = 0; i < frames.size(); ++i) {
        parts.push_back({source_name(frames, i), frames[i].rows(), std::nullopt});
        if (const Column* column = frames[i].find(name)) parts.back().column = *column;
        frames[i].remove(name);  // so that only one column at a time is held twice
      }
      joined.add(name, join(name, parts, rows, missing_is_zero, monitor));
    }
  }
  return joined;
}

Column blend(const Column& chosen, std::span<const Index> places, const Column& others) {
  Buffer<Index> sources(places.size());
  parallel_for(places.size(), [&](std::size_t row) {
    sources[row] = places[row] != kNoIndex ? places[row] : chosen.rows() + row;
  });
  // Joining the two gives them one type, and for text one dictionary.
  return concatenate({frame_with(chosen), frame_with(others)}).columns()[0].column.take(sources);
}

Column blend_with_unknown(const Column& chosen, std::span<const Index> places) {
  const std::size_t size = places.size() * chosen.width();
  const Type type = chosen.type();
  if (type == Type::text) {
    return blend(chosen, places, Column::text(Buffer<std::int32_t>(size, -1), {}));
  }
  // Unsigned integers cannot say -1.
  const Type wide = is_signed(type) ? type : size_of(type) < 4 ? Type::int32 : Type::int64;
  const Column unknown(Buffer<double>(size, is_floating(type) ? NAN : -1), chosen.width());
  return blend(chosen.as(wide), places, unknown.as(wide));
}

bool can_blend(const Column& a, const Column& b) {
  return a.width() == b.width() && (a.type() == Type::text) == (b.type() == Type::text);
}

}  // namespace cloudcut
