// DIMACS maximum-flow problems, as minimum cuts on an undirected graph.
//
// The rows are the nodes other than the source s and the sink t. With S the rows on the side of s,
// the capacity of a cut is
//
//   flow_offset + sum_{v in S} cost_v + (the weight of the edges that leave S),
//
// where w_uv = (c_uv + c_vu) / 2, cost_v = c_vt - c_sv + sum_u (c_vu - c_uv) / 2, and flow_offset
// is the capacity of the arcs that leave s.

#pragma once

#include <cloudcut/io/format.hpp>

namespace cloudcut::text {

/// The columns `node` (its number in the file) and `cost`, the graph, and Metadata::flow_offset.
std::unique_ptr<Reader> open_dimacs(const std::string& path, const ReadOptions& options);

}  // namespace cloudcut::text
