#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/npy/archive.hpp>
#include <cloudcut/io/npy/npy.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::npy {
namespace {

constexpr std::int64_t kVersion = 1;

[[noreturn]] void reject(std::string_view array, const std::string& cause) {
  throw DataError({"", fmt::format("array '{}'", array)}, cause);
}

Column only_numbers(std::string_view array, std::span<const NamedColumn> columns) {
  if (columns.size() != 1 || columns[0].column.type() == Type::text) {
    reject(array, "it must be a plain array of numbers");
  }
  return columns[0].column;
}

Buffer<Edge> to_edges(const Column& column) {
  if (column.width() != 2) {
    reject("edges", fmt::format("it is {} x {}, and must have a row of 2 vertices for each edge",
                                column.rows(), column.width()));
  }
  Buffer<Edge> edges(column.rows());
  column.visit([&](auto ends) {
    const auto vertex = [&](std::size_t i) {
      const auto value = static_cast<double>(ends[i]);
      if (value >= 0 && value < kMaxRows && std::floor(value) == value)
        return static_cast<Index>(value);
      throw DataError({"", fmt::format("edge {}", i / 2 + 1)},
                      fmt::format("{} is no vertex: they are numbered from 0", value));
    };
    parallel_for(edges.size(), [&](std::size_t e) {
      edges[e] = {vertex(2 * e), vertex(2 * e + 1)};
    });
  });
  return edges;
}

std::size_t to_count(std::string_view array, const Column& column) {
  const Column numbers = column.as(Type::float64);
  const std::span values = numbers.values<double>();
  if (values.size() != 1 || !(values[0] >= 0 && values[0] <= kMaxRows) ||
      std::floor(values[0]) != values[0]) {
    reject(array, fmt::format("it must be one whole number from 0 to {}", kMaxRows));
  }
  return static_cast<std::size_t>(values[0]);
}

}  // namespace

EdgeList read_npz_graph(const std::string& path, const Monitor& monitor) {
  const Archive archive(path);
  const auto read = [&](std::string_view name) -> std::optional<Column> {
    const auto array = std::ranges::find(archive.arrays(), name, &ArchivedArray::name);
    if (array == archive.arrays().end()) return std::nullopt;
    return only_numbers(name, archive.read(*array, monitor));
  };
  monitor.begin("read graph", 0);
  if (const auto version = read("version"); version && to_count("version", *version) > kVersion) {
    reject("version", "the file is of a later version than this program reads");
  }
  const std::optional<Column> edges = read("edges");
  if (!edges) throw DataError("it has no array 'edges', with a row of 2 vertices for each edge");

  EdgeList list{to_edges(*edges)};
  if (const auto count = read("vertex_count")) list.vertex_count = to_count("vertex_count", *count);
  if (const auto weights = read("weights")) {
    if (weights->rows() != edges->rows() || weights->width() != 1) {
      reject("weights", fmt::format("it is {} x {}, and must have one weight for each of {} edges",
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
                             fmt::join(unused, ", ")));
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
