#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/graph_files.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/naming_file.hpp>
#include <cloudcut/io/npy/npy.hpp>
#include <cloudcut/io/sparse/sparse.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

namespace cloudcut {
namespace {

struct GraphFormat {
  std::string_view extension;
  EdgeList (*read)(const std::string& path, const Monitor& monitor);
  /// Null for a format that is only read.
  void (*write)(const Graph& graph, OutputFile& file, const Monitor& monitor);
};

constexpr GraphFormat kGraphFormats[] = {
    {".npz", npy::read_npz_graph, npy::write_npz_graph},
    {".npy", npy::read_npy_graph, nullptr},
    {".mtx", text::read_matrix_market_graph, text::write_matrix_market_graph},
    {".mtx.gz", text::read_matrix_market_graph, text::write_matrix_market_graph},
};

const GraphFormat& graph_format(const std::string& path, bool writing) {
  const std::string folded = lowercase(path);
  std::string known;
  for (const GraphFormat& format : kGraphFormats) {
    if (writing && format.write == nullptr) continue;
    if (folded.ends_with(format.extension)) return format;
    known.append(known.empty() ? "" : " or ").append(format.extension);
  }
  throw ConfigError({path}, fmt::format("the name of a graph file must end in {}", known));
}

/// For each edge, the first one in the list with the same two ends.
Buffer<Index> first_listings(std::span<const Edge> edges, const Monitor& monitor) {
  // Buckets by lower end, about as many as edges, so that memory does not follow vertex numbers.
  const std::size_t mask = std::bit_floor(edges.size() / 4 + 1) - 1;
  const auto ends = [&](Index e) { return std::minmax(edges[e].u, edges[e].v); };
  Buffer<Index> starts(mask + 2, 0);
  for (Index e = 0; e < edges.size(); ++e) ++starts[ends(e).first & mask];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  monitor.check();
  Buffer<Index> order(edges.size());
  for (Index e = 0; e < edges.size(); ++e) order[--starts[ends(e).first & mask]] = e;

  Buffer<Index> first(edges.size());
  parallel_for(mask + 1, [&](std::size_t bucket) {
    if (bucket % kDefaultBlock == 0) monitor.check();
    const auto group =
        std::span(order).subspan(starts[bucket], starts[bucket + 1] - starts[bucket]);
    std::ranges::sort(group, {}, [&](Index e) { return std::pair(ends(e), e); });
    for (std::size_t i = 0; i < group.size(); ++i) {
      const bool repeats = i > 0 && ends(group[i]) == ends(group[i - 1]);
      first[group[i]] = repeats ? first[group[i - 1]] : group[i];
    }
  });
  return first;
}

void drop_loops_and_repeats(EdgeList& list, const std::string& path, const Monitor& monitor) {
  auto& [edges, weights, vertex_count] = list;
  const Buffer<Index> first = first_listings(edges, monitor);
  const auto is_loop = [&](std::size_t e) { return list.edges[e].u == list.edges[e].v; };
  for (std::size_t e = 0; e < weights.size(); ++e) {
    if (first[e] == e || is_loop(e) || weights[e] == weights[first[e]]) continue;
    throw DataError(
        {path, fmt::format("edge {}", e + 1)},
        fmt::format("it joins {} and {} with weight {}, and edge {} does with {}; "
                    "graphs are undirected, so list each edge once",
                    edges[e].u, edges[e].v, weights[e], first[e] + 1, weights[first[e]]));
  }
  std::size_t kept = 0;
  std::size_t loops = 0;
  for (std::size_t e = 0; e < edges.size(); ++e) {
    if (is_loop(e)) {
      ++loops;
    } else if (first[e] == e) {
      if (!weights.empty()) weights[kept] = weights[e];
      edges[kept++] = edges[e];
    }
  }
  if (loops > 0) {
    monitor.warn(fmt::format("{}: left out {} edges that join a vertex to itself", path, loops));
  }
  if (const std::size_t repeats = edges.size() - kept - loops; repeats > 0) {
    monitor.warn(fmt::format("{}: left out {} edges that repeat earlier ones", path, repeats));
  }
  edges.resize(kept);
  if (!weights.empty()) weights.resize(kept);
}

/// Checked before edges are dropped, so that an error counts them as the file does.
std::size_t checked_vertex_count(const EdgeList& list, std::optional<std::size_t> rows) {
  if (rows && list.vertex_count && *rows != *list.vertex_count) {
    throw DataError(fmt::format("the graph has {} vertices where the data has {} rows",
                                *list.vertex_count, *rows));
  }
  require_within(list.edges.size(), kMaxEdges, "edges");
  const std::optional<std::size_t> known = rows ? rows : list.vertex_count;
  std::size_t count = 0;
  for (std::size_t e = 0; e < list.edges.size(); ++e) {
    count = std::max(count, std::size_t{std::max(list.edges[e].u, list.edges[e].v)} + 1);
    std::string cause;
    if (known && count > *known) {
      cause =
          fmt::format("vertex {} does not exist: there are {}, numbered from 0", count - 1, *known);
    } else if (!list.weights.empty() && !(list.weights[e] >= 0 && std::isfinite(list.weights[e]))) {
      cause = fmt::format("the weight {} is negative or not finite", list.weights[e]);
    }
    if (!cause.empty()) throw DataError({"", fmt::format("edge {}", e + 1)}, cause);
  }
  return known.value_or(count);
}

}  // namespace

void require_graph_format(const std::string& path, bool writing) { graph_format(path, writing); }

Graph to_graph(EdgeList list, std::optional<std::size_t> vertex_count, const std::string& source,
               const Monitor& monitor) {
  const std::size_t count = checked_vertex_count(list, vertex_count);
  drop_loops_and_repeats(list, source, monitor);
  return {count, std::move(list.edges), std::move(list.weights)};
}

Graph read_graph(const std::string& path, std::optional<std::size_t> vertex_count,
                 const Monitor& monitor) {
  const GraphFormat& format = graph_format(path, false);
  return naming_file(
      path, [&] { return to_graph(format.read(path, monitor), vertex_count, path, monitor); });
}

void write_graph(const Graph& graph, const std::string& path, const Monitor& monitor) {
  const GraphFormat& format = graph_format(path, true);
  OutputFile file(path);
  naming_file(path, [&] { format.write(graph, file, monitor); });
  monitor.check();
  file.commit();
}

}  // namespace cloudcut
