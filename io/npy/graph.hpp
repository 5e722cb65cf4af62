// A graph as arrays: `edges` (E x 2), and optionally `weights` (E), `vertex_count` and `version`.

#pragma once

#include <cloudcut/io/graph_files.hpp>
#include <cloudcut/io/platform/output_file.hpp>

namespace cloudcut::npy {

EdgeList read_npz_graph(const std::string& path, const Monitor& monitor);
/// The array `edges` alone.
EdgeList read_npy_graph(const std::string& path, const Monitor& monitor);
void write_npz_graph(const Graph& graph, OutputFile& file, const Monitor& monitor);

}  // namespace cloudcut::npy
