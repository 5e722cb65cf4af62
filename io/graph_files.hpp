// Graphs in files of their own. The extension names the format.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>

#include <optional>
#include <string>

namespace cloudcut {

/// A graph as a file lists it, with vertices numbered from 0.
struct EdgeList {
  Buffer<Edge> edges;
  /// Empty when all are 1.
  Buffer<double> weights{};
  /// Where the file states it.
  std::optional<std::size_t> vertex_count{};
};

/// A ConfigError unless the extension of `path` names a format for that use.
void require_graph_format(const std::string& path, bool writing);

/// `vertex_count` is the number of rows that the graph is for. Without it the list decides, by its
/// own count or else its highest vertex. Loops and repeats of an edge, in either direction, are
/// dropped with a warning that names `source`. Repeats that differ in weight are a DataError.
Graph to_graph(EdgeList list, std::optional<std::size_t> vertex_count, const std::string& source,
               const Monitor& monitor);

/// The file's list, through to_graph.
Graph read_graph(const std::string& path, std::optional<std::size_t> vertex_count = {},
                 const Monitor& monitor = {});

/// The file appears whole or not at all.
void write_graph(const Graph& graph, const std::string& path, const Monitor& monitor = {});

}  // namespace cloudcut
