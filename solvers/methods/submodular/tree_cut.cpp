#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/methods/submodular/tree_cut.hpp>
#include <cloudcut/solvers/methods/tree/projection.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace cloudcut::submodular {
namespace {

/// A root's 0, and then the weights.
Buffer<double> capacities_of(std::span<const double> weights) {
  Buffer<double> capacities(1, 0.0);
  for (const double weight : weights) {
    if (!(weight >= 0 && std::isfinite(weight))) {
      throw DataError(fmt::format("the weight {} is negative or not finite", weight));
    }
    capacities.push_back(weight);
  }
  return capacities;
}

}  // namespace

TreeCut::TreeCut(Buffer<Index> parents, Buffer<double> capacities)
    : SimpleFunction(capacities.size()),
      parents_(std::move(parents)),
      capacities_(std::move(capacities)) {}

double TreeCut::value(Set set) const {
  double total = 0;
  for (std::size_t i = 1; i < size(); ++i) {
    if (set[i] != set[parent(i)]) total += capacities_[i];
  }
  return total;
}

void TreeCut::project(std::span<const double> z, std::span<double> y) const {
  if (parents_.empty()) {
    tree::ChainSolver solver;
    return tree::project(solver, z, capacities_, y, y);
  }
  tree::TreeSolver solver;
  Buffer<double> x(size());
  tree::project(solver, z, parents_, capacities_, x, y);
}

void TreeCut::subgradient(std::span<const double> x, std::span<double> y) const {
  y[0] = 0;
  for (std::size_t i = 1; i < size(); ++i) {
    y[i] = std::copysign(capacities_[i], x[i] - x[parent(i)]);
    y[parent(i)] -= y[i];
  }
}

Buffer<double> TreeCut::flows(std::span<const double> y) const {
  Buffer<double> flow(size());
  if (parents_.empty()) {
    std::partial_sum(y.rbegin(), y.rend(), flow.rbegin());
    return flow;
  }
  std::copy(y.begin(), y.end(), flow.begin());
  for (std::size_t i = size() - 1; i > 0; --i) flow[parents_[i]] += flow[i];
  return flow;
}

void TreeCut::mark_unsaturated(Set set, std::span<const double> y, double tolerance,
                               std::span<std::uint8_t> distances) const {
  const Buffer<double> flow = flows(y);
  for (std::size_t i = 1; i < size(); ++i) {
    if (set[i] != set[parent(i)] && capacities_[i] - (set[i] ? flow[i] : -flow[i]) > tolerance) {
      distances[i] = distances[parent(i)] = 0;
    }
  }
}

void TreeCut::spread(std::span<std::uint8_t> distances, int radius) const {
  const auto relax = [&](std::size_t edge, std::size_t from, std::size_t to) {
    if (distances[from] < radius && distances[from] + 1 < distances[to] && capacities_[edge] > 0) {
      distances[to] = distances[from] + 1;
    }
  };
  for (std::size_t i = size() - 1; i > 0; --i) relax(i, i, parent(i));
  for (std::size_t i = 1; i < size(); ++i) relax(i, parent(i), i);
}

Part TreeCut::part(Buffer<Index> positions, std::span<const double> y) const {
  const Buffer<double> flow = flows(y);
  Buffer<Index> renamed(size(), kNoIndex);
  Buffer<Index> parents(positions.size(), 0);
  Buffer<double> capacities(positions.size(), 0.0);
  Buffer<double> own(positions.size(), 0.0);
  bool is_chain = true;
  for (Index k = 0; k < positions.size(); ++k) {
    const Index i = positions[k];
    renamed[i] = k;
    if (k == 0 || renamed[parent(i)] == kNoIndex) continue;
    parents[k] = renamed[parent(i)];
    is_chain = is_chain && parents[k] + 1 == k;
    capacities[k] = capacities_[i];
    own[k] = flow[i];
    own[parents[k]] -= flow[i];
  }
  if (is_chain) parents.clear();
  return {std::make_shared<TreeCut>(std::move(parents), std::move(capacities)),
          std::move(positions), std::move(own)};
}

Function chain_cut(std::span<const double> weights) {
  return std::make_shared<TreeCut>(Buffer<Index>(), capacities_of(weights));
}

Function tree_cut(std::span<const Index> parents, std::span<const double> weights) {
  if (parents.empty() || parents.size() != weights.size()) {
    throw DataError(fmt::format("a tree needs a root and a weight for each node, and has {} for {}",
                                weights.size(), parents.size()));
  }
  for (std::size_t i = 1; i < parents.size(); ++i) {
    if (parents[i] >= i) throw DataError(fmt::format("node {} does not follow its parent", i));
  }
  return std::make_shared<TreeCut>(Buffer<Index>(parents.begin(), parents.end()),
                                   capacities_of(weights.subspan(1)));
}

}  // namespace cloudcut::submodular
