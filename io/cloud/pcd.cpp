#include <cloudcut/core/names.hpp>
#include <cloudcut/io/cloud/body.hpp>
#include <cloudcut/io/cloud/cloud.hpp>
#include <cloudcut/io/cloud/conventions.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace cloudcut::cloud {
namespace {

/// In the order of Type.
constexpr std::string_view kTypeLetters = "IUIUIUIUFF";
/// In the order of Storage.
constexpr std::array<std::string_view, 4> kPcdStorageNames = {"binary", "ascii", "",
                                                              "binary_compressed"};

class HeaderParser {
 public:
  explicit HeaderParser(Lines& lines) {
    constexpr std::array<std::string_view, 10> kKeys = {"version", "fields", "size",   "type",
                                                        "count",   "width",  "height", "viewpoint",
                                                        "points",  "data"};
    while (!entries_.contains("data")) {
      const std::optional<std::string_view> line = lines.next();
      if (!line) reject_endless_header(lines, "DATA");
      std::string_view rest = *line;
      const std::string_view word = take_word(rest);
      if (word.starts_with('#')) {
        body_.remarks.read(rest, lines.location());
        continue;
      }
      const std::string key = equal_ignoring_case(word, "columns") ? "fields" : lowercase(word);
      if (std::ranges::find(kKeys, key) == kKeys.end()) {
        throw DataError(lines.location(),
                        fmt::format("{} is no keyword of a PCD header", shown_word(word)));
      }
      if (!entries_.try_emplace(key, Entry{words_of(rest), lines.location()}).second) {
        throw DataError(lines.location(), fmt::format("the header has {} twice", shown_word(word)));
      }
    }
    body_.offset = lines.offset();
  }

  Body parse(const Monitor& monitor) && {
    parse_fields();
    parse_extent();
    const Entry& data = entries_.at("data");
    const auto* storage = std::ranges::find(kPcdStorageNames, lowercase(only_word(data)));
    if (storage == kPcdStorageNames.end()) {
      throw DataError(data.location, "DATA must be ascii, binary or binary_compressed");
    }
    body_.storage = static_cast<Storage>(storage - kPcdStorageNames.begin());
    if (const Entry* entry = find("viewpoint")) parse_viewpoint(*entry, monitor);
    return std::move(body_);
  }

 private:
  struct Entry {
    std::vector<std::string_view> words;
    Location location;
  };

  const Entry* find(const std::string& key) const {
    const auto found = entries_.find(key);
    return found == entries_.end() ? nullptr : &found->second;
  }

  static std::string_view only_word(const Entry& entry) {
    if (entry.words.size() != 1) throw DataError(entry.location, "this line takes one value");
    return entry.words[0];
  }

  /// A line with a word for each field. Early versions have no such lines.
  Entry per_field(const std::string& key, const Entry& fields, std::string_view fallback) const {
    const Entry* entry = find(key);
    if (entry == nullptr) return {std::vector(fields.words.size(), fallback), fields.location};
    if (entry->words.size() != fields.words.size()) {
      throw DataError(entry->location, fmt::format("it has {} values for {} fields",
                                                   entry->words.size(), fields.words.size()));
    }
    return *entry;
  }

  static Type field_type(std::string_view letter, std::string_view size, const Location& location) {
    for (std::size_t i = 0; i < kTypeLetters.size(); ++i) {
      if (equal_ignoring_case(letter, kTypeLetters.substr(i, 1)) &&
          size == std::to_string(size_of(static_cast<Type>(i)))) {
        return static_cast<Type>(i);
      }
    }
    throw DataError(location, fmt::format("there is no TYPE {} of SIZE {}", shown_word(letter),
                                          shown_word(size)));
  }

  void parse_fields() {
    const Entry* fields = find("fields");
    if (fields == nullptr) throw DataError({"", "the header"}, "it has no FIELDS line");
    require_within(fields->words.size(), kMaxColumns, "fields", fields->location);
    const Entry sizes = per_field("size", *fields, "4");
    const Entry types = per_field("type", *fields, "F");
    const Entry counts = per_field("count", *fields, "1");
    for (std::size_t f = 0; f < fields->words.size(); ++f) {
      const std::size_t width =
          parse_count(counts.words[f], kMaxWidth, "values in a field", counts.location);
      if (width == 0) continue;
      body_.points.properties.push_back({to_valid_utf8(fields->words[f]),
                                         field_type(types.words[f], sizes.words[f], types.location),
                                         width});
    }
    if (body_.points.properties.empty()) throw DataError(fields->location, "there are no fields");
  }

  /// A translation and a quaternion.
  void parse_viewpoint(const Entry& entry, const Monitor& monitor) {
    const auto is_number = [](std::string_view word) {
      double value = 0;
      if (word.starts_with('+')) word.remove_prefix(1);
      return parse_all(word, value) != std::errc::invalid_argument;
    };
    if (entry.words.size() != 7 || !std::ranges::all_of(entry.words, is_number)) {
      return monitor.warn(fmt::format("the VIEWPOINT on {} is not 7 numbers, and is left out",
                                      entry.location.place));
    }
    auto viewpoint = std::make_shared<Viewpoint>();
    viewpoint->words = listed(entry.words, " ");
    body_.header = viewpoint;
  }

  std::optional<std::size_t> count(const std::string& key) const {
    const Entry* entry = find(key);
    if (entry == nullptr) return std::nullopt;
    return parse_count(only_word(*entry), kMaxRows, "points", entry->location);
  }

  void parse_extent() {
    const std::optional<std::size_t> points = count("points");
    const std::optional<std::size_t> width = count("width");
    const std::size_t height = count("height").value_or(1);
    const Location header{"", "the header"};
    if (!points && !width) throw DataError(header, "it has neither POINTS nor WIDTH");
    const std::size_t area = width.value_or(0) * height;
    body_.points.rows = points.value_or(area);
    require_within(body_.points.rows, kMaxRows, "points", header);
    if (area != 0 && area != body_.points.rows) {
      throw DataError(header, fmt::format("WIDTH {} times HEIGHT {} is not POINTS {}", *width,
                                          height, *points));
    }
    if (area != 0 && height > 1) body_.metadata.shape = {height, *width};
  }

  std::map<std::string, Entry> entries_;
  Body body_{Element{"point"}};
};

std::string header_of(const Frame& frame, const Element& points, const WriteOptions& options) {
  std::string names;
  std::string sizes;
  std::string types;
  std::string counts;
  for (const Property& field : points.properties) {
    names += " " + field.name;
    sizes += fmt::format(" {}", size_of(field.type));
    types += fmt::format(" {}", kTypeLetters[static_cast<std::size_t>(field.type)]);
    counts += fmt::format(" {}", field.width);
  }
  const Metadata& metadata = frame.metadata();
  const bool organized = metadata.shape.size() == 2;
  const auto* viewpoint = dynamic_cast<const Viewpoint*>(metadata.header.get());
  return fmt::format(
      "# .PCD v0.7 - Point Cloud Data file format\n{}VERSION 0.7\nFIELDS{}\nSIZE{}\nTYPE{}\n"
      "COUNT{}\nWIDTH {}\nHEIGHT {}\nVIEWPOINT {}\nPOINTS {}\nDATA {}\n",
      Remarks{metadata.crs, options.shift}.lines("#"), names, sizes, types, counts,
      organized ? metadata.shape[1] : points.rows, organized ? metadata.shape[0] : 1,
      viewpoint != nullptr ? viewpoint->words : "0 0 0 1 0 0 0", points.rows,
      kPcdStorageNames[static_cast<std::size_t>(options.storage)]);
}

}  // namespace

std::unique_ptr<Reader> open_pcd(const std::string& path, const ReadOptions& options) {
  auto file = std::make_unique<const InputFile>(path);
  const Buffer<std::byte> head = read_head(*file);
  Lines lines(as_text(head));
  Body body = HeaderParser(lines).parse(options.monitor);
  if (body.storage == Storage::ascii) {
    read_text_body(*file, lines, {&body.points, 1}, options.monitor);
    return reader_of(body.whole());
  }
  if (body.storage == Storage::binary_compressed && body.points.rows > 0) {
    return reader_of(read_compressed(*file, std::move(body), options.monitor));
  }
  return open_records(std::move(file), std::move(body), options.monitor);
}

void write_pcd(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  check_options("pcd", options);
  const Element points = to_element(frame, Dialect::pcd, options);
  if (const auto& faces = frame.metadata().faces; faces && faces->size() > 0) {
    options.monitor.warn(fmt::format("PCD holds no faces, so {} are left out", faces->size()));
  }
  if (const Property* x = points.find("x"); x && x->type != Type::float32 && !options.coordinates) {
    options.monitor.note(
        fmt::format("kept the coordinates as {}; PCL's own point types need `coordinates: float32`",
                    name_of(x->type)));
  }
  file.append(header_of(frame, points, options));
  if (options.storage == Storage::binary_compressed) return file.append(compress(points));
  write_body(points, file, options);
}

}  // namespace cloudcut::cloud
