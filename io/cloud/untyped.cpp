#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/cloud/conventions.hpp>
#include <cloudcut/io/cloud/untyped.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/pcl.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut {
namespace cloud {
namespace {

using Field = pcl::PCLPointField;

/// In the order of Type.
constexpr std::array<std::uint8_t, 10> kDatatypes = {
    Field::INT8,   Field::UINT8, Field::INT16,  Field::UINT16,  Field::INT32,
    Field::UINT32, Field::INT64, Field::UINT64, Field::FLOAT32, Field::FLOAT64};

Property layout_of(const Field& field) {
  if (field.datatype == Field::BOOL) return {field.name, Type::uint8, field.count};
  const auto* found = std::ranges::find(kDatatypes, field.datatype);
  if (found == kDatatypes.end()) {
    throw DataError(fmt::format("the field '{}' has an unknown type", field.name));
  }
  // ROS leaves the count at 0 for a scalar.
  return {field.name, static_cast<Type>(found - kDatatypes.begin()), std::max(field.count, 1U)};
}

void scatter(const Column& values, const Field& field, pcl::PCLPointCloud2& cloud) {
  const std::size_t bytes = values.width() * size_of(values.type());
  parallel_blocks(values.rows(), [&](std::size_t begin, std::size_t end) {
    copy_strided(bytes, &values.bytes()[begin * bytes], bytes,
                 &cloud.data[begin * cloud.point_step + field.offset], cloud.point_step,
                 end - begin);
  });
}

std::span<const double> shift_of(const PclOptions& options) {
  return std::span(options.shift).first(options.shift == std::array<double, 3>{} ? 0 : 3);
}

void describe(const Frame& frame, pcl::PCLPointCloud2& cloud) {
  if (const auto& shape = frame.metadata().shape; shape.size() == 2) {
    cloud.height = shape[0];
    cloud.width = shape[1];
    cloud.row_step = cloud.width * cloud.point_step;
  }
  const auto is_finite = [](auto values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
  };
  cloud.is_dense = std::ranges::all_of(
      frame.columns(), [&](const NamedColumn& entry) { return entry.column.visit(is_finite); });
}

Column packed_for_pcl(Frame frame) {
  const auto is_deep = [&](std::string_view name) {
    const Column* column = frame.find(name);
    return column != nullptr && column->type() == Type::uint16 &&
           std::ranges::max(column->values<std::uint16_t>()) > 255;
  };
  if (std::ranges::none_of(kColours, is_deep)) return pack_colours(frame, 255);
  for (const std::string_view name : kColours) {
    const Column* column = frame.find(name);
    if (column == nullptr || column->type() != Type::uint16) continue;
    const BlankColumn high(Type::uint8, column->rows(), column->width());
    copy_strided(1, column->bytes().data() + 1, 2, high.bytes.data(), 1, high.bytes.size());
    frame.set(name, high.column);
  }
  return pack_colours(frame, 255);
}

}  // namespace

pcl::PCLPointCloud2 blank_cloud(const Element& element, std::size_t rows) {
  pcl::PCLPointCloud2 cloud;
  for (const Property& property : element.properties) {
    cloud.fields.push_back({property.name, cloud.point_step,
                            kDatatypes.at(static_cast<std::size_t>(property.type)),
                            static_cast<pcl::uindex_t>(property.width)});
    cloud.point_step += property.row_bytes();
  }
  cloud.height = 1;
  cloud.width = rows;
  cloud.row_step = cloud.width * cloud.point_step;
  cloud.data.resize(rows * cloud.point_step);
  return cloud;
}

pcl::PCLPointCloud2 to_cloud(const Element& element) {
  pcl::PCLPointCloud2 cloud = blank_cloud(element, element.rows);
  for (std::size_t p = 0; p < cloud.fields.size(); ++p) {
    scatter(element.properties[p].values, cloud.fields[p], cloud);
  }
  return cloud;
}

void gather(const pcl::PCLPointCloud2& cloud, std::size_t field, std::byte* values) {
  const Property layout = layout_of(cloud.fields[field]);
  const std::size_t bytes = layout.row_bytes();
  for (std::size_t y = 0; y < cloud.height && cloud.width > 0; ++y) {
    copy_strided(bytes, &cloud.data[y * cloud.row_step + cloud.fields[field].offset],
                 cloud.point_step, values + y * cloud.width * bytes, bytes, cloud.width);
  }
  if (cloud.is_bigendian != 0) {
    swap_bytes({values, bytes * cloud.height * cloud.width}, size_of(layout.type));
  }
}

}  // namespace cloud

Frame from_pcl(const pcl::PCLPointCloud2& cloud, const PclOptions& options) {
  cloud::Element element{"point", std::size_t{cloud.height} * cloud.width};
  const std::size_t row_bytes = std::size_t{cloud.width} * cloud.point_step;
  if (element.rows > 0 &&
      (cloud.height - std::size_t{1}) * cloud.row_step + row_bytes > cloud.data.size()) {
    throw DataError("the cloud's data is shorter than its width and height say");
  }
  for (std::size_t f = 0; f < cloud.fields.size(); ++f) {
    cloud::Property& property = element.properties.emplace_back(cloud::layout_of(cloud.fields[f]));
    if (cloud.fields[f].offset + property.row_bytes() > cloud.point_step) {
      throw DataError(fmt::format("the field '{}' ends beyond the point", property.name));
    }
    cloud::gather(cloud, f, property.allocate(element.rows));
  }
  Frame frame = cloud::to_frame(element);
  cloud::undo_shift(frame, cloud::shift_of(options));
  if (cloud.height > 1) frame.metadata().shape = {cloud.height, cloud.width};
  return frame;
}

pcl::PCLPointCloud2 to_pcl(const Frame& frame, const PclOptions& options) {
  WriteOptions write{.monitor = options.monitor};
  write.shift.assign(cloud::shift_of(options).begin(), cloud::shift_of(options).end());
  pcl::PCLPointCloud2 cloud = cloud::to_cloud(cloud::to_element(frame, cloud::Dialect::pcd, write));
  cloud::describe(frame, cloud);
  return cloud;
}

void detail::fill_pcl(const Frame& frame, pcl::PCLPointCloud2& cloud, const PclOptions& options) {
  const auto x = std::ranges::find(cloud.fields, "x", &pcl::PCLPointField::name);
  const auto type = x == cloud.fields.end() ? Type::float64 : cloud::layout_of(*x).type;
  const Frame placed =
      cloud::with_coordinates(frame, type, cloud::shift_of(options), options.monitor);
  Frame used(frame.rows());
  used.metadata().shape = frame.metadata().shape;
  for (const pcl::PCLPointField& field : cloud.fields) {
    const cloud::Property layout = cloud::layout_of(field);
    const Column* column = placed.find(field.name);
    if (column == nullptr && field.name.starts_with("normal_")) {
      column = placed.find("n" + field.name.substr(7));
    }
    if (cloud::is_packed_colour(layout) && frame.find("red")) {
      cloud::scatter(cloud::packed_for_pcl(frame), field, cloud);
    } else if (column == nullptr) {
      options.monitor.warn(fmt::format("there is no column for the field '{}'", field.name));
    } else {
      // Assigning converts the column to the field's type, or says why it cannot.
      used.add(field.name,
               Column(Buffer<std::uint8_t>(frame.rows() * layout.width, 0), layout.width)
                   .as(layout.type));
      used.assign(field.name, *column);
      cloud::scatter(used.at(field.name), field, cloud);
    }
  }
  cloud::describe(used, cloud);
}

}  // namespace cloudcut
