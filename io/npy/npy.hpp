// NumPy's formats: .npy holds one array, and .npz one array per column.

#pragma once

#include <cloudcut/io/format.hpp>
#include <cloudcut/io/graph_files.hpp>

namespace cloudcut::npy {

std::unique_ptr<Reader> open_npy(const std::string& path, const ReadOptions& options);
std::unique_ptr<Reader> open_npz(const std::string& path, const ReadOptions& options);
void write_npy(const Frame& frame, OutputFile& file, const WriteOptions& options);
void write_npz(const Frame& frame, OutputFile& file, const WriteOptions& options);

/// A graph is `edges` (E x 2), and optionally `weights` (E), `vertex_count` and `version`.
EdgeList read_npz_graph(const std::string& path, const Monitor& monitor);
/// The array `edges` alone.
EdgeList read_npy_graph(const std::string& path, const Monitor& monitor);
void write_npz_graph(const Graph& graph, OutputFile& file, const Monitor& monitor);

}  // namespace cloudcut::npy
