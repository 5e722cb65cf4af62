#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/submodular/sum.hpp>

#include <fmt/core.h>

#include <atomic>
#include <bit>
#include <cmath>
#include <utility>

namespace cloudcut::submodular {
namespace {

void require_fit(const Piece& piece, std::size_t size) {
  if (piece.function == nullptr || piece.function->size() != piece.elements.size()) {
    throw DataError(fmt::format("a function of {} elements is placed on {}",
                                piece.function ? piece.function->size() : 0,
                                piece.elements.size()));
  }
  Index highest = 0;
  for (const Index v : piece.elements) highest = std::max(highest, v);
  if (highest >= size && !piece.elements.empty()) {
    throw DataError(
        fmt::format("element {} does not exist: there are {}, numbered from 0", highest, size));
  }
}

[[noreturn]] void reject_repeat(Index v) {
  throw DataError(fmt::format("element {} is listed twice in one function or block", v));
}

void require_disjoint(const Block& block, std::size_t size) {
  std::vector<std::uint8_t> taken(size);
  const auto mark = [&block, marks = taken.data()](std::size_t p) {
    for (const Index v : block[p].elements) {
      std::atomic_ref(marks[v]).store(1, std::memory_order_relaxed);
    }
    return block[p].elements.size();
  };
  const std::size_t listed = parallel_sum(block.size(), mark, 1);
  if (listed == parallel_sum(size, [&](std::size_t v) -> std::size_t { return taken[v]; })) return;
  for (const Piece& piece : block) {
    for (const Index v : piece.elements) {
      if (std::exchange(taken[v], 0) == 0) reject_repeat(v);
    }
  }
}

void require_size(std::size_t given, std::size_t size) {
  if (given != size) throw DataError(fmt::format("{} values for {} elements", given, size));
}

}  // namespace

Sum::Sum(std::span<const double> costs) : costs_(costs.size()) {
  parallel_for(size(), [&](std::size_t v) {
    costs_[v] = costs[v];
    if (std::isfinite(costs[v])) return;
    throw DataError(fmt::format("the cost {} of element {} is not finite", costs[v], v));
  });
}

void Sum::add(Function function, std::span<const Index> elements) {
  Piece piece{std::move(function), {elements.begin(), elements.end()}};
  require_fit(piece, size());
  if (elements.empty()) return;
  taken_.resize(size(), 0);
  std::uint64_t full = 0;
  for (const Index v : elements) full |= taken_[v];
  if (~full == 0) {
    std::fill(taken_.begin(), taken_.end(), 0);
    open_.clear();
    full = 0;
  }
  const std::size_t first = std::countr_one(full);
  if (first == open_.size()) {
    open_.push_back(blocks_.size());
    blocks_.emplace_back();
  }
  for (const Index v : elements) {
    if ((taken_[v] >> first & 1) != 0) reject_repeat(v);
    taken_[v] |= std::uint64_t{1} << first;
  }
  blocks_[open_[first]].push_back(std::move(piece));
}

void Sum::add_block(Block block) {
  parallel_tasks(block.size(), [&](std::size_t p) { require_fit(block[p], size()); });
  std::erase_if(block, [](const Piece& piece) { return piece.elements.empty(); });
  require_disjoint(block, size());
  if (!block.empty()) blocks_.push_back(std::move(block));
}

double Sum::value(Set set) const {
  require_size(set.size(), size());
  double total = parallel_sum(size(), [&](std::size_t v) { return set[v] * costs_[v]; });
  for (const Block& block : blocks_) {
    const auto own = [&](std::size_t p) { return block[p].function->value(block[p].gather(set)); };
    total += parallel_sum(block.size(), own, 1);
  }
  return total;
}

Buffer<double> Sum::subgradient(std::span<const double> x) const {
  require_size(x.size(), size());
  Buffer<double> total = costs_;
  for (const Block& block : blocks_) {
    parallel_tasks(block.size(), [&](std::size_t p) {
      const Piece& piece = block[p];
      Buffer<double> y(piece.elements.size());
      piece.function->subgradient(piece.gather(x), y);
      for (std::size_t i = 0; i < y.size(); ++i) total[piece.elements[i]] += y[i];
    });
  }
  return total;
}

}  // namespace cloudcut::submodular
