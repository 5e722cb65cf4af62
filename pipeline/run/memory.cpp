#include <cloudcut/io/platform/system.hpp>
#include <cloudcut/pipeline/run/memory.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace cloudcut {
namespace {

constexpr double kGibibyte = 1 << 30;
/// The program with its libraries, and the buffers of its threads.
constexpr double kProgramBytes = 48 << 20;

std::uint64_t three_leading_bits(std::uint64_t number) {
  const int dropped = std::max(static_cast<int>(std::bit_width(number)) - 3, 0);
  return number >> dropped << dropped;
}

}  // namespace

std::string bytes_text(double bytes) {
  return bytes >= kGibibyte ? fmt::format("{:.1f} GiB", bytes / kGibibyte)
                            : fmt::format("{:.0f} MiB", std::ceil(bytes / (1 << 20)));
}

Budget::Budget(std::uint64_t asked) : memory(asked), ceiling(asked) {
  if (asked == 0) {
    ceiling = memory_limit();
    memory = three_leading_bits(ceiling / 10 * 9);
  }
  const auto bytes = static_cast<double>(memory);
  usable = std::max(bytes - kProgramBytes, bytes / 4);
  // More memory buys both more tiles at once and wider halos for each.
  shares = std::max<std::size_t>(2, static_cast<std::size_t>(std::sqrt(bytes / kGibibyte)));
}

double row_bytes_of(const Frame& frame) {
  std::size_t bytes = 0;
  for (const auto& [name, column] : frame.columns()) {
    bytes += column.width() * size_of(column.type());
  }
  return static_cast<double>(bytes);
}

double peak_row_bytes(const Dag& dag, const FileSize& source, bool one_by_one) {
  double edges = 0;
  double edge_bytes = sizeof(Edge);
  for (const Node& node : dag.nodes) {
    const GraphPlan graph = node.graph_plan();
    if (graph.use != GraphUse::makes) continue;
    edges = std::max(edges, graph.edges_per_row);
    if (graph.is_weighted) edge_bytes = sizeof(Edge) + sizeof(double);
  }
  std::vector<double> working;
  for (const Node& node : dag.nodes) {
    const auto bytes = node.stage->working_bytes;
    working.push_back(bytes != nullptr ? bytes(node.settings, source.pattern, edges) : 0);
  }
  double peak = 0;
  for (std::size_t i = 0; i < working.size(); ++i) {
    // Of the stages that may run beside it, the largest.
    double beside = 0;
    for (std::size_t j = 0; j < i && !one_by_one && working[i] > 0; ++j) {
      if (working[j] > beside && !dag.follows(i, j) && !dag.follows(j, i)) beside = working[j];
    }
    peak = std::max(peak, working[i] + beside);
  }
  return source.row_bytes + edges * edge_bytes + peak;
}

Demand demand_of(const Dag& dag, const Budget& budget) {
  Demand demand;
  FileSize widest;
  double rows = 0;
  for (const Node& node : dag.nodes) {
    if (node.stage->source == nullptr) continue;
    for (const std::string& path : inputs_of({&node, 1})) {
      FileSize& size = demand.files.emplace_back();
      try {
        size = node.stage->source->measure(node.settings, path, budget);
      } catch (const DataError&) {
        continue;
      }
      rows += size.rows;
      demand.bytes = std::max(demand.bytes, size.loading_bytes);
      if (size.row_bytes > widest.row_bytes) widest = size;
    }
  }
  if (rows > 0) demand.bytes = std::max(demand.bytes, rows * peak_row_bytes(dag, widest, false));
  return demand;
}

}  // namespace cloudcut
