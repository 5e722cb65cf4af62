#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/graph_files.hpp>

#include <algorithm>

namespace cloudcut {
namespace {

using namespace test;

Frame random_arrays(std::uint64_t seed) {
  Random random(seed);
  Frame frame(random.below(40));
  for (int t = 0; t < static_cast<int>(Type::text); ++t) {
    visit_type(static_cast<Type>(t), [&]<class T>(T) {
      const std::size_t width = 1 + random.below(3);
      Buffer<T> values(frame.rows() * width);
      for (std::byte& byte : std::as_writable_bytes(std::span(values))) {
        byte = static_cast<std::byte>(random.bits());
      }
      frame.add("it's \xc3\xa9" + std::to_string(t), Column(std::move(values), width));
    });
  }
  return frame;
}

std::string npy_file(const std::string& header, const std::string& values = "") {
  return std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size()) + '\0' + header +
         values;
}

TEST(Npy, RandomFramesKeepEveryBit) {
  const TempFolder folder;
  for (int seed = 0; seed < 40; ++seed) {
    const std::string path = folder.path(seed % 2 == 0 ? "a.npy" : "a.npz");
    write_frame(random_arrays(seed), path);
    EXPECT_TRUE(same_columns(read_frame(path), random_arrays(seed))) << seed;
  }
}

TEST(Npy, CutOffAndAlteredFilesAreRefused) {
  const TempFolder folder;
  Frame frame(2);
  frame.add("a", Column(Buffer<std::uint8_t>{'#', '$'}));
  std::string bytes;
  for (const std::string name : {"a.npy", "a.npz"}) {
    write_frame(frame, folder.path(name));
    bytes = file_bytes(folder.path(name));
    for (std::size_t size = 0; size < bytes.size(); ++size) {
      const std::string path = folder.write(name, bytes.substr(0, size));
      ASSERT_TRUE(throws<DataError>([&] { read_frame(path); }, {name})) << size;
    }
  }
  bytes[bytes.find("#$")] = '!';
  EXPECT_TRUE(throws<DataError>([&] { read_frame(folder.write("a.npz", bytes)); },
                                {"array 'a'", "checksum"}));
}

TEST(Npy, AbsurdHeadersAreRefused) {
  const TempFolder folder;
  const auto refused = [&](const std::string& type, const std::string& shape,
                           std::string_view cause) {
    const std::string header =
        "{'descr': " + type + ", 'fortran_order': False, 'shape': " + shape + "}";
    return throws<DataError>([&] { read_frame(folder.write("a.npy", npy_file(header))); }, {cause});
  };
  EXPECT_TRUE(refused("'<f8'", "(4294967296, 4294967296)", "beyond all reason"));
  EXPECT_TRUE(refused("'<f8'", "(0, 99999999999)", "past the limit"));
  EXPECT_TRUE(refused("'<U0'", "(2000000000,)", "<U0"));
  EXPECT_TRUE(refused("'<f8'", "(-1,)", "no length"));
  EXPECT_TRUE(refused(std::string(100, '['), "()", "nested too deeply"));
}

class GraphFile : public testing::Test {
 protected:
  /// Written as columns, so that no Graph has checked them.
  std::string file(Buffer<double> ends, Buffer<double> weights = {}, const char* name = "weights") {
    Frame frame(ends.size() / 2);
    frame.add("edges", Column(std::move(ends), 2));
    if (!weights.empty()) frame.add(name, Column(std::move(weights)));
    write_frame(frame, folder.path("g.npz"));
    return folder.path("g.npz");
  }

  TempFolder folder;
};

TEST_F(GraphFile, KeepsEdgesWeightsAndLoneVertices) {
  const Graph graph(9, {{3, 1}, {0, 2}}, {0.1, 0});
  write_graph(graph, folder.path("g.NPZ"));
  const Graph read = read_graph(folder.path("g.NPZ"));
  EXPECT_EQ(read.vertex_count(), 9);
  EXPECT_TRUE(std::ranges::equal(read.edges(), graph.edges()));
  EXPECT_TRUE(std::ranges::equal(read.weights(), graph.weights()));
  EXPECT_TRUE(
      throws<DataError>([&] { read_graph(folder.path("g.NPZ"), 10); }, {"9 vertices", "10 rows"}));
}

TEST_F(GraphFile, KeepsTheFirstListingOfEachEdge) {
  Random random(1);
  Buffer<double> ends;
  std::vector<Edge> expected;
  for (int e = 0; e < 600; ++e) {
    const Edge edge{static_cast<Index>(random.below(30)), static_cast<Index>(random.below(30))};
    ends.insert(ends.end(), {1.0 * edge.u, 1.0 * edge.v});
    const auto listed =
        std::ranges::count(expected, edge) + std::ranges::count(expected, Edge{edge.v, edge.u});
    if (edge.u != edge.v && listed == 0) expected.push_back(edge);
  }
  Recorder said;
  const Graph graph = read_graph(file(ends), 30, Monitor(said));
  EXPECT_TRUE(std::ranges::equal(graph.edges(), expected));
  EXPECT_EQ(said.warnings.size(), 2);
}

TEST_F(GraphFile, WrongGraphsAreRefused) {
  const auto refused = [](const std::string& path, std::initializer_list<std::string_view> parts) {
    return throws<DataError>([&] { read_graph(path, 3); }, parts);
  };
  EXPECT_TRUE(refused(file({1, 1, 1, 3}), {"g.npz, edge 2", "vertex 3 does not exist"}));
  EXPECT_TRUE(refused(file({0, -1}), {"edge 1", "-1 is no vertex"}));
  EXPECT_TRUE(refused(file({0, 1.5}), {"1.5 is no vertex"}));
  EXPECT_TRUE(refused(file({0, 1}, {-2}), {"edge 1", "negative"}));
  EXPECT_TRUE(refused(file({0, 1, 1, 0}, {1, 2}), {"edge 2", "edge 1 does with 1"}));
  EXPECT_TRUE(refused(file({0, 1}, {2}, "version"), {"later version"}));
  EXPECT_TRUE(throws<ConfigError>([] { require_graph_format("g.npy", true); }, {".npz"}));
}

}  // namespace
}  // namespace cloudcut
