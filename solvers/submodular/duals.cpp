#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/submodular/duals.hpp>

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
  parallel_for(y_.size(), [&](std::size_t i) { y_[i] = 0; });
  parallel_for(total_.size(), [&](std::size_t v) { total_[v] = sum.costs()[v]; });
}

Buffer<double> Duals::pulled(std::size_t p, std::span<const double> pull, double factor) const {
  monitor_.check();
  const std::span<const Index> elements = piece(p).elements;
  const std::span<const double> own = y(p);
  Buffer<double> z(own.size());
  for (std::size_t i = 0; i < z.size(); ++i) z[i] = own[i] + factor * pull[elements[i]];
  return z;
}

void Duals::project_block(std::size_t block, std::span<const double> pull, double factor) {
  parallel_tasks(first_piece(block + 1) - first_piece(block), [&](std::size_t k) {
    const std::size_t p = first_piece(block) + k;
    const std::span<const Index> elements = piece(p).elements;
    const std::span<double> own = y(p);
    Buffer<double> next(own.size());
    piece(p).function->project(pulled(p, pull, factor), next);
    for (std::size_t i = 0; i < next.size(); ++i) {
      total_[elements[i]] += next[i] - own[i];
      own[i] = next[i];
    }
  });
}

void Duals::project_blocks(std::size_t blocks, std::span<const double> pull, double factor) {
  parallel_tasks(first_piece(blocks),
                 [&](std::size_t p) { piece(p).function->project(pulled(p, pull, factor), y(p)); });
  add_up();
}

void Duals::add_up() {
  parallel_for(total_.size(), [&](std::size_t v) { total_[v] = sum_.costs()[v]; });
  for (std::size_t block = 0; block < block_count(); ++block) {
    parallel_tasks(first_piece(block + 1) - first_piece(block), [&](std::size_t k) {
      const std::span<const Index> elements = piece(first_piece(block) + k).elements;
      const std::span<const double> own = y(first_piece(block) + k);
      for (std::size_t i = 0; i < own.size(); ++i) total_[elements[i]] += own[i];
    });
  }
}

}  // namespace cloudcut::submodular
