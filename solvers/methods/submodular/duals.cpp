#include <cloudcut/solvers/methods/submodular/duals.hpp>

namespace cloudcut::submodular {

Duals::Duals(const Sum& sum, const Monitor& monitor)
    : sum_(sum), monitor_(monitor), total_(sum.size()) {
  for (const Block& block : sum.blocks()) {
    for (const Piece& member : block) {
      pieces_.push_back(&member);
      starts_.push_back(starts_.back() + member.elements.size());
    }
    first_piece_.push_back(pieces_.size());
  }
  y_.resize(starts_.back());
  // A task for each array: threads that meet in a fresh huge page would each have it cleared.
  parallel_tasks(block_count() + 1, [&](std::size_t j) {
    if (j == block_count()) std::ranges::copy(sum.costs(), total_.begin());
    std::fill(y_.begin() + starts_[first_piece(j)], y_.begin() + starts_[first_piece(j + 1)], 0.0);
  });
}

void Duals::descend(std::size_t block) {
  project_block(block, [s = total_.data()](Index v) { return -s[v]; });
}

void Duals::project_blocks(std::size_t blocks, std::span<const double> pull, double factor) {
  const auto scaled = [pull, factor](Index v) { return factor * pull[v]; };
  parallel_tasks(first_piece(blocks), [&](std::size_t p) { project(p, scaled, y(p)); });
  add_up();
}

void Duals::add_up() {
  parallel_for(total_.size(), [&](std::size_t v) { total_[v] = sum_.costs()[v]; });
  for_each_piece([&](std::size_t p) {
    const std::span<const Index> elements = piece(p).elements;
    const std::span<const double> own = y(p);
    for (std::size_t i = 0; i < own.size(); ++i) total_[elements[i]] += own[i];
  });
}

}  // namespace cloudcut::submodular
