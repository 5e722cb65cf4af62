#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/npy/archive.hpp>
#include <cloudcut/io/npy/npy.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::npy {
namespace {

constexpr std::int64_t kVersion = 1;

Column only_numbers(std::string_view array, std::span<const NamedColumn> columns) {
  if (columns.size() != 1 || columns[0].column.type() == Type::text) {
    reject_array(array, "it must be a plain array of numbers");
  }
  return columns[0].column;
}

[[noreturn]] void reject_vertex(double value, std::size_t edge) {
  throw DataError({"", fmt::format("edge {}", edge + 1)},
                  fmt::format("{} is no vertex: they are numbered from 0", value));
}

inline Index to_vertex(double value, std::size_t edge) {
  if (!(value >= 0 && value < kMaxRows && static_cast<Index>(value) == value))
    reject_vertex(value, edge);
  return static_cast<Index>(value);
}

Buffer<Edge> to_edges(const Column& column) {
  if (column.width() != 2) {
    reject_array("edges",
                 fmt::format("it is {} x {}, and must have a row of 2 vertices for each edge",
                             column.rows(), column.width()));
  }
  Buffer<Edge> edges(column.rows());
  parallel_blocks(edges.size(), [&](std::size_t begin, std::size_t end) {
    column.visit([=, to = edges.data()](auto ends) {
      for (std::size_t e = begin; e < end; ++e) {
        to[e] = {to_vertex(static_cast<double>(ends[2 * e]), e),
                 to_vertex(static_cast<double>(ends[2 * e + 1]), e)};
      }
    });
  });
  return edges;
}

std::size_t to_count(std::string_view array, const Column& column) {
  const Column numbers = column.as(Type::float64);
  const std::span values = numbers.values<double>();
  if (values.size() != 1 || !(values[0] >= 0 && values[0] <= kMaxRows) ||
      std::floor(values[0]) != values[0]) {
    reject_array(array, fmt::format("it must be one whole number from 0 to {}", kMaxRows));
  }
  return static_cast<std::size_t>(values[0]);
}

}  // namespace

EdgeList read_npz_graph(const std::string& path, const Monitor& monitor) {
  const Archive archive(path);
  const auto read = [&](std::string_view name) -> std::optional<Column> {
    const ArchivedArray* array = archive.find(name);
    if (array == nullptr) return std::nullopt;
    return only_numbers(name, archive.read(*array, monitor));
  };
  monitor.begin("read graph", 0);
  if (const auto version = read("version"); version && to_count("version", *version) > kVersion) {
    reject_array("version", "the file is of a later version than this program reads");
  }
  const std::optional<Column> edges = read("edges");
  if (!edges) throw DataError("it has no array 'edges', with a row of 2 vertices for each edge");

  EdgeList list{to_edges(*edges)};
  if (const auto count = read("vertex_count")) list.vertex_count = to_count("vertex_count", *count);
  if (const auto weights = read("weights")) {
    if (weights->rows() != edges->rows() || weights->width() != 1) {
      reject_array("weights",
                   fmt::format("it is {} x {}, and must have one weight for each of {} edges",
                               weights->rows(), weights->width(), edges->rows()));
    }
    const Column numbers = weights->as(Type::float64);
    list.weights.assign(numbers.values<double>().begin(), numbers.values<double>().end());
  }
  std::vector<std::string> unused;
  for (const auto& [name, header, member] : archive.arrays()) {
    if (name != "version" && name != "edges" && name != "vertex_count" && name != "weights") {
      unused.push_back(name);
    }
  }
  if (!unused.empty()) {
    monitor.warn(fmt::format("{}: only 'edges' and 'weights' make the graph; left out: {}", path,
                             listed(unused)));
  }
  return list;
}

EdgeList read_npy_graph(const std::string& path, const Monitor& monitor) {
  const std::unique_ptr<Reader> reader = open_npy(path, {.monitor = monitor});
  const Frame frame = reader->read(0, reader->rows());
  return {to_edges(only_numbers("edges", frame.columns()))};
}

void write_npz_graph(const Graph& graph, OutputFile& file, const Monitor& monitor) {
  ZipWriter zip(file);
  const auto write = [&](const std::string& name, Type type, std::vector<std::size_t> shape,
                         std::span<const std::byte> values) {
    write_array(type, shape, values, begin_array(zip, name), monitor);
  };
  const auto vertex_count = static_cast<std::int64_t>(graph.vertex_count());
  write("version", Type::int64, {}, std::as_bytes(std::span(&kVersion, 1)));
  write("vertex_count", Type::int64, {}, std::as_bytes(std::span(&vertex_count, 1)));
  // Every vertex fits, and NumPy's arithmetic on signed integers holds fewer surprises.
  write("edges", Type::int32, {graph.edge_count(), 2}, std::as_bytes(graph.edges()));
  if (!graph.weights().empty()) {
    write("weights", Type::float64, {graph.edge_count()}, std::as_bytes(graph.weights()));
  }
  zip.finish();
}

}  // namespace cloudcut::npy
