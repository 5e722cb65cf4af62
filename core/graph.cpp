#include <cloudcut/core/error.hpp>
#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/parallel.hpp>

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace cloudcut {
namespace {

[[noreturn]] void reject_edge(std::size_t edge, const std::string& cause) {
  throw DataError({"", fmt::format("edge {}", edge + 1)}, cause);
}

}  // namespace

Graph::Graph(std::size_t vertex_count, Buffer<Edge> edges, Buffer<double> weights,
             GraphLayout layout)
    : vertex_count_(vertex_count),
      edges_(std::move(edges)),
      weights_(std::move(weights)),
      layout_(std::move(layout)) {
  if (vertex_count_ > kMaxRows || edges_.size() > kMaxEdges) {
    throw DataError(
        fmt::format("a graph of {} vertices and {} edges is past the limit of {} and {}",
                    vertex_count_, edges_.size(), kMaxRows, kMaxEdges));
  }
  if (!weights_.empty() && weights_.size() != edges_.size()) {
    throw DataError(fmt::format("{} weights for {} edges", weights_.size(), edges_.size()));
  }
  if (!layout_.order.empty() && layout_.order.size() != vertex_count_) {
    throw std::invalid_argument("a graph's order must list every vertex");
  }
  parallel_for(edges_.size(), [&](std::size_t e) {
    const auto [u, v] = edges_[e];
    if (std::max(u, v) >= vertex_count_) {
      reject_edge(e, fmt::format("vertex {} does not exist: there are {}, numbered from 0",
                                 std::max(u, v), vertex_count_));
    }
    if (u == v) reject_edge(e, fmt::format("it joins vertex {} to itself", u));
    if (!(weight(e) >= 0 && std::isfinite(weight(e)))) {
      reject_edge(e, fmt::format("the weight {} is negative or not finite", weight(e)));
    }
  });
}

}  // namespace cloudcut
