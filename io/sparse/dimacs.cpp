// DIMACS maximum-flow problems, as minimum cuts on an undirected graph.
//
// The rows are the nodes other than the source s and the sink t. With S the rows on the side of s,
// the capacity of a cut is
//
//   flow_offset + sum_{v in S} cost_v + (the weight of the edges that leave S),
//
// where w_uv = (c_uv + c_vu) / 2, cost_v = c_vt - c_sv + sum_u (c_vu - c_uv) / 2, and flow_offset
// is the capacity of the arcs that leave s.

#include <cloudcut/io/sparse/arcs.hpp>
#include <cloudcut/io/sparse/sparse.hpp>
#include <cloudcut/io/sparse/words.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::text {
namespace {

/// Nodes are numbered from 0.
struct Network {
  std::size_t nodes = 0;
  Index source = kNoIndex;
  Index sink = kNoIndex;
  std::vector<Arc> arcs;
};

struct Terminal {
  Index node;
  bool is_source;
  const char* at;
};

struct DimacsPart {
  std::vector<Arc> arcs;
  std::vector<Terminal> terminals;
};

void parse_statement(DimacsPart& part, Words& words, std::size_t nodes) {
  const auto node = [&] { return static_cast<Index>(words.integer("a node", 1, nodes) - 1); };
  const std::string_view kind = words.word();
  if (kind == "a") {
    part.arcs.push_back({node(), node(), words.weight("the capacity")});
  } else if (kind == "n") {
    const Index terminal = node();
    const std::string_view role = words.word();
    if (role != "s" && role != "t")
      words.fail(fmt::format("a node is s or t, not {}", shown(role)));
    part.terminals.push_back({terminal, role == "s", kind.data()});
  } else {
    words.fail(fmt::format("a line here starts with a, n or c, not {}", shown(kind)));
  }
  words.require_end();
}

Network read_network(const Source& file) {
  const char* problem = next_statement(file, file.begin(), 'c');
  if (problem == file.end()) file.fail(nullptr, "the file is empty but for comments");
  Words words(file, problem);
  if (words.word() != "p" || words.word() != "max") {
    words.fail("a maximum-flow problem starts with 'p max NODES ARCS'");
  }
  Network network;
  network.nodes = words.integer("the number of nodes", 2, kMaxRows);
  const std::size_t promised = words.integer("the number of arcs", 0, 2 * kMaxEdges);
  words.require_end();

  std::vector<std::vector<Arc>> arcs;
  const auto parse = [&](DimacsPart& part, Words& line) {
    parse_statement(part, line, network.nodes);
  };
  for (DimacsPart& part : parse_statements<DimacsPart>(file, next_line(problem), 'c', parse)) {
    arcs.push_back(std::move(part.arcs));
    for (const auto [node, is_source, at] : part.terminals) {
      Index& terminal = is_source ? network.source : network.sink;
      if (terminal != kNoIndex) file.fail(at, "a network has one source and one sink");
      terminal = node;
      if (network.source == network.sink) file.fail(at, "the source is also the sink");
    }
  }
  network.arcs = joined(std::move(arcs));
  if (network.arcs.size() != promised) {
    file.fail(problem,
              fmt::format("the file promises {} arcs and holds {}; it is cut off or damaged",
                          promised, network.arcs.size()));
  }
  if (network.source == kNoIndex || network.sink == kNoIndex) {
    file.fail(problem, "the lines 'n NODE s' and 'n NODE t' must name the source and the sink");
  }
  // Every node takes memory, so the arcs must vouch for their number.
  constexpr std::size_t kMaxLoneNodes = 1'000'000;
  if (network.nodes > 2 * promised + kMaxLoneNodes) {
    file.fail(problem, fmt::format("{} arcs leave the nodes that have none past the limit of {}",
                                   promised, kMaxLoneNodes));
  }
  return network;
}

Frame as_cut_problem(Network network, const Monitor& monitor) {
  const Index source = network.source;
  const Index sink = network.sink;
  const auto is_terminal = [&](Index node) { return node == source || node == sink; };
  const auto row_of = [&](Index node) -> Index { return node - (node > source) - (node > sink); };
  Frame frame(network.nodes - 2);

  // Arcs into the source and out of the sink cross no cut.
  Buffer<double> cost(frame.rows(), 0.0);
  double offset = 0;
  std::size_t inner = 0;
  for (const auto [from, to, capacity] : network.arcs) {
    if (from == source && to != source) offset += capacity;
    if (from == source && !is_terminal(to)) cost[row_of(to)] -= capacity;
    if (to == sink && !is_terminal(from)) cost[row_of(from)] += capacity;
    if (!is_terminal(from) && !is_terminal(to)) {
      network.arcs[inner++] = {row_of(from), row_of(to), capacity};
    }
  }
  network.arcs.resize(inner);

  Buffer<Edge> edges;
  Buffer<double> weights;
  for (const auto [edge, forward, backward] : pair_arcs(network.arcs, frame.rows(), monitor)) {
    edges.push_back(edge);
    weights.push_back((forward + backward) / 2);
    cost[edge.u] += (forward - backward) / 2;
    cost[edge.v] -= (forward - backward) / 2;
  }
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (!is_finite(offset) || !std::ranges::all_of(cost, is_finite)) {
    throw DataError("its capacities add up to more than a 64-bit number holds");
  }

  Buffer<std::int32_t> numbers;
  for (Index node = 0; node < network.nodes; ++node) {
    if (!is_terminal(node)) numbers.push_back(static_cast<std::int32_t>(node + 1));
  }
  frame.add("node", Column(std::move(numbers)));
  frame.add("cost", Column(std::move(cost)));
  frame.set_graph(
      std::make_shared<const Graph>(frame.rows(), std::move(edges), std::move(weights)));
  frame.metadata().flow_offset = offset;
  return frame;
}

}  // namespace

std::unique_ptr<Reader> open_dimacs(const std::string& path, const ReadOptions& options) {
  Network network = read_network(Source(path, options.monitor));
  return reader_of(as_cut_problem(std::move(network), options.monitor));
}

}  // namespace cloudcut::text
