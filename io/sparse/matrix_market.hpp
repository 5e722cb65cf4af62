// Graphs as the Matrix Market files of their adjacency matrices, and other matrices.

#pragma once

#include <cloudcut/io/format.hpp>
#include <cloudcut/io/graph_files.hpp>
#include <cloudcut/io/sparse_matrix.hpp>

namespace cloudcut::text {

EdgeList read_matrix_market_graph(const std::string& path, const Monitor& monitor);
void write_matrix_market_graph(const Graph& graph, OutputFile& file, const Monitor& monitor);

SparseMatrix read_matrix_market_entries(const std::string& path, const Monitor& monitor);

/// As a frame: a row for each vertex, the graph, and no columns.
std::unique_ptr<Reader> open_matrix_market(const std::string& path, const ReadOptions& options);
void write_matrix_market(const Frame& frame, OutputFile& file, const WriteOptions& options);

}  // namespace cloudcut::text
