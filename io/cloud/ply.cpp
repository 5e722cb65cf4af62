#include <cloudcut/io/cloud/body.hpp>
#include <cloudcut/io/cloud/cloud.hpp>
#include <cloudcut/io/cloud/conventions.hpp>
#include <cloudcut/io/cloud/ply_extras.hpp>
#include <cloudcut/io/cloud/ply_header.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::cloud {
namespace {

bool is_list(const Property& property) { return property.length_type.has_value(); }

Element* find_element(PlyHeader& header, std::string_view name) {
  const auto found = std::ranges::find(header.elements, name, &Element::name);
  return found == header.elements.end() ? nullptr : &*found;
}

/// Lists that all have one length become a vector column. No column can hold the others.
void regularize_lists(Element& vertices, const Monitor& monitor) {
  for (Property& property : vertices.properties) {
    if (!is_list(property)) continue;
    const std::size_t width = vertices.rows == 0 ? 1 : property.starts[1];
    const auto differs = [&](Index start, Index next) { return next - start != width; };
    if (width == 0 || width > kMaxWidth ||
        std::ranges::adjacent_find(property.starts, differs) != property.starts.end()) {
      monitor.warn(fmt::format("the lists of {} are empty or differ in length, and are left out",
                               shown_word(property.name)));
      continue;
    }
    const Column flat = property.values;
    property = {property.name, property.type, width};
    std::ranges::copy(flat.bytes(), property.allocate(vertices.rows));
  }
  std::erase_if(vertices.properties, is_list);
}

/// Takes the corners out of the element. Null if it has none.
std::shared_ptr<const Faces> take_faces(Element& element, std::size_t vertices) {
  const auto list = std::ranges::find_if(element.properties, [](const Property& property) {
    return is_list(property) &&
           (property.name == "vertex_indices" || property.name == "vertex_index");
  });
  if (list == element.properties.end()) return nullptr;
  auto faces = std::make_shared<Faces>();
  faces->starts = std::move(list->starts);
  faces->corners.reserve(list->values.rows());
  const Column numbers = list->values.as(Type::float64);
  for (const double corner : numbers.values<double>()) {
    if (!(corner >= 0 && corner < vertices && corner == static_cast<Index>(corner))) {
      const auto after = std::ranges::upper_bound(faces->starts, faces->corners.size());
      throw DataError(
          {"", fmt::format("face {}", after - faces->starts.begin())},
          fmt::format("vertex {} does not exist: there are {}, numbered from 0", corner, vertices));
    }
    faces->corners.push_back(static_cast<Index>(corner));
  }
  element.properties.erase(list);
  return faces;
}

/// PCL gives the extents of an organized cloud as the viewport of a `camera`.
void read_viewport(const Element& camera, PlyHeader& header) {
  const auto extent = [&](std::string_view name) -> std::size_t {
    const Property* property = camera.find(name);
    const bool usable = property && property->type == Type::int32 && property->values.rows() == 1;
    return usable ? std::max(property->values.values<std::int32_t>()[0], 0) : 0;
  };
  if (header.height > 0) return;
  header.height = extent("viewporty");
  header.width = extent("viewportx");
}

/// Sorts the elements into points, faces, and the others.
Body body_of(PlyHeader header, const std::shared_ptr<PlyExtras>& extras, const Monitor& monitor) {
  Element* vertices = find_element(header, "vertex");
  regularize_lists(*vertices, monitor);
  Body body{*vertices, header.storage};
  body.remarks = header.remarks;
  extras->dialect = Dialect::ply;
  extras->comments = header.comments;

  for (Element& element : header.elements) {
    if (&element == vertices || (element.rows == 0 && element.name == "face")) continue;
    if (element.name == "camera") read_viewport(element, header);
    if (element.name == "face" && !extras->faces) {
      extras->faces = take_faces(element, vertices->rows);
      if (extras->faces) {
        extras->face_properties = std::move(element.properties);
        continue;
      }
    }
    extras->others.push_back(std::move(element));
  }
  if (const std::string names = names_of(extras->others); !names.empty()) {
    monitor.note(fmt::format("the element {} is not used, and only a PLY output keeps it", names));
  }
  if (header.height > 1 && header.width > 0 && header.height * header.width == vertices->rows) {
    body.metadata.shape = {header.height, header.width};
  }
  body.metadata.faces = extras->faces;
  body.header = extras;
  return body;
}

Type length_type(std::size_t longest) { return longest < 256 ? Type::uint8 : Type::uint32; }

std::size_t longest_list(const Property& property) {
  std::size_t longest = 0;
  for (std::size_t row = 1; row < property.starts.size(); ++row) {
    longest = std::max<std::size_t>(longest, property.starts[row] - property.starts[row - 1]);
  }
  return longest;
}

void make_one_word(std::string& name) {
  std::ranges::replace_if(
      name, [](unsigned char c) { return c <= ' '; }, '_');
}

/// With names and types that every reader knows. A list's length keeps its type where it can.
Element writable(Element element, const Monitor& monitor) {
  make_one_word(element.name);
  for (Property& property : element.properties) {
    make_one_word(property.name);
    if (element.rows == 0) continue;
    property.values = without_int64(property.name, property.values, monitor);
    property.type = property.values.type();
    if (!property.length_type) continue;
    const std::size_t longest = longest_list(property);
    const std::size_t size = size_of(*property.length_type);
    if (size == 1 || size == 8 || longest >= std::size_t{1} << (8 * size - 1)) {
      property.length_type = length_type(longest);
    }
  }
  return element;
}

Element face_element(const Faces& faces, std::span<const Property> others) {
  Property corners = property_of("vertex_indices", Column(faces.corners).as(Type::int32));
  corners.starts = faces.starts;
  Element element{"face", faces.size(), {std::move(corners)}};
  element.properties.insert(element.properties.end(), others.begin(), others.end());
  for (Property& property : element.properties) {
    if (!property.starts.empty()) property.length_type = length_type(longest_list(property));
  }
  return element;
}

}  // namespace

std::unique_ptr<Reader> open_ply(const std::string& path, const ReadOptions& options) {
  auto file = std::make_unique<const InputFile>(path);
  const Buffer<std::byte> head = read_head(*file);
  Lines lines(as_text(head));
  PlyHeader header = parse_ply_header(lines, options.monitor);
  const Element* vertices = find_element(header, "vertex");
  if (vertices == nullptr || vertices->properties.empty()) {
    throw DataError({"", "the header"}, "it has no `vertex` element with properties");
  }

  const bool only_records = std::ranges::none_of(vertices->properties, is_list) &&
                            std::ranges::all_of(header.elements, [&](const Element& element) {
                              return &element == vertices || element.rows == 0;
                            });
  if (header.storage == Storage::ascii) {
    read_text_body(*file, lines, header.elements, options.monitor);
  } else if (!only_records) {
    read_ply_binary(*file, lines.offset(), header, options.monitor);
  }
  const auto extras = std::make_shared<PlyExtras>();
  Body body = body_of(std::move(header), extras, options.monitor);
  if (body.storage == Storage::ascii || !only_records) {
    Frame frame = body.whole();
    if (!extras->others.empty()) extras->order = RowOrder(frame);
    return reader_of(std::move(frame));
  }
  body.offset = lines.offset();
  return open_records(std::move(file), std::move(body), options.monitor);
}

void write_ply(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  check_options("ply", options);
  const Metadata& metadata = frame.metadata();
  PlyHeader header{options.storage, {}, {metadata.crs, options.shift}};
  for (Property& property :
       header.elements.emplace_back(to_element(frame, Dialect::ply, options)).properties) {
    if (property.width > 1) property.length_type = length_type(property.width);
  }
  if (metadata.shape.size() == 2) {
    header.height = metadata.shape[0];
    header.width = metadata.shape[1];
  }

  const auto* viewpoint = dynamic_cast<const Viewpoint*>(metadata.header.get());
  if (viewpoint != nullptr && !viewpoint->is_default()) {
    options.monitor.warn("PLY holds no sensor viewpoint, so it is left out");
  }

  std::span<const Property> face_properties;
  std::vector<Element> others;
  if (const auto* extras = dynamic_cast<const PlyExtras*>(metadata.header.get())) {
    header.comments = extras->comments;
    others = extras->others_for(frame, options.monitor);
    if (extras->faces == metadata.faces) {
      face_properties = extras->face_properties;
    } else if (!extras->face_properties.empty()) {
      options.monitor.warn("the faces have changed, so their other properties are left out");
    }
  }
  if (metadata.faces) others.insert(others.begin(), face_element(*metadata.faces, face_properties));
  for (Element& element : others) {
    header.elements.push_back(writable(std::move(element), options.monitor));
  }
  file.append(format_ply_header(header));
  for (const Element& element : header.elements) write_body(element, file, options);
}

}  // namespace cloudcut::cloud
