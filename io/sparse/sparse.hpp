// The formats that list what is not zero: Matrix Market, LIBSVM and DIMACS.

#pragma once

#include <cloudcut/io/format.hpp>
#include <cloudcut/io/graph_files.hpp>
#include <cloudcut/io/sparse_matrix.hpp>
#include <cloudcut/io/text/source.hpp>

namespace cloudcut::text {

/// Matrix Market holds graphs as their adjacency matrices, and other matrices.
EdgeList read_matrix_market_graph(const std::string& path, const Monitor& monitor);
void write_matrix_market_graph(const Graph& graph, OutputFile& file, const Monitor& monitor);

SparseMatrix read_matrix_market_entries(const std::string& path, const Monitor& monitor);

/// As a frame: a row for each vertex, the graph, and no columns.
std::unique_ptr<Reader> open_matrix_market(const std::string& path, const ReadOptions& options);
void write_matrix_market(const Frame& frame, OutputFile& file, const WriteOptions& options);

/// Many such files are named .txt.
bool looks_like_libsvm(const Source& source);

/// The columns `features` (dense), `label`, and `qid` if the rows have one.
Frame read_libsvm(const Source& source);

std::unique_ptr<Reader> open_libsvm(const std::string& path, const ReadOptions& options);
void write_libsvm(const Frame& frame, OutputFile& file, const WriteOptions& options);

/// The columns `node` (its number in the file) and `cost`, the graph, and Metadata::flow_offset.
std::unique_ptr<Reader> open_dimacs(const std::string& path, const ReadOptions& options);

}  // namespace cloudcut::text
