// The state that all methods share: a point y_j for each block, and s = c + sum_j y_j. Once every
// y_j has been projected, s lies in B(F) and so bounds both problems from below.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/submodular/sum.hpp>

namespace cloudcut::submodular {

class Duals {
 public:
  /// Every y_j begins at 0. The sum must outlive this.
  Duals(const Sum& sum, const Monitor& monitor);

  const Sum& sum() const { return sum_; }
  std::size_t block_count() const { return first_piece_.size() - 1; }
  std::span<const double> total() const { return total_; }

  /// Pieces are numbered through all blocks. Beyond the last block, this gives their number.
  std::size_t first_piece(std::size_t block) const {
    return first_piece_[std::min(block, block_count())];
  }
  std::size_t piece_count() const { return pieces_.size(); }
  const Piece& piece(std::size_t p) const { return *pieces_[p]; }
  std::span<const double> y(std::size_t p) const { return {&y_[starts_[p]], length(p)}; }

  /// Calls body(p) for the pieces of a block in parallel, if there is such a block.
  template <class Body>
  void for_block(std::size_t block, const Body& body) const {
    const std::size_t first = first_piece(block);
    parallel_tasks(first_piece(block + 1) - first, [&](std::size_t k) { body(first + k); });
  }
  /// Block after block, so that no two threads meet in an element.
  template <class Body>
  void for_each_piece(const Body& body) const {
    for (std::size_t block = 0; block < block_count(); ++block) for_block(block, body);
  }

  /// y_j <- the projection of y_j + pull(v), which may read total(). Calls moved(v, the change).
  template <class Pull, class Moved>
  void project_block(std::size_t block, Pull pull, Moved moved) {
    for_block(block, [&](std::size_t p) {
      const std::span<const Index> elements = piece(p).elements;
      const std::span<double> own = y(p);
      Buffer<double> next(own.size());
      project(p, pull, next);
      for (std::size_t i = 0; i < next.size(); ++i) {
        const double change = next[i] - own[i];
        own[i] = next[i];
        total_[elements[i]] += change;
        moved(elements[i], change);
      }
    });
  }
  template <class Pull>
  void project_block(std::size_t block, Pull pull) {
    project_block(block, pull, [](Index /*v*/, double /*change*/) {});
  }
  /// Makes s as short as one block can.
  void descend(std::size_t block);
  /// y_j <- the projection of y_j + factor * pull, for the first `blocks` at once. `pull` may be
  /// total().
  void project_blocks(std::size_t blocks, std::span<const double> pull, double factor = 1);

  /// Moves element i of a piece's y.
  void move(std::size_t p, std::size_t i, double amount) {
    y_[starts_[p] + i] += amount;
    total_[piece(p).elements[i]] += amount;
  }

  /// For other changes, after which add_up() must follow.
  std::span<double> y(std::size_t p) { return {&y_[starts_[p]], length(p)}; }
  std::span<double> first_blocks(std::size_t blocks) {
    return std::span(y_).first(starts_[first_piece(blocks)]);
  }
  void add_up();

 private:
  std::size_t length(std::size_t p) const { return starts_[p + 1] - starts_[p]; }

  template <class Pull>
  void project(std::size_t p, Pull pull, std::span<double> to) const {
    monitor_.check();
    const std::span<const Index> elements = piece(p).elements;
    const std::span<const double> own = y(p);
    Buffer<double> z(own.size());
    for (std::size_t i = 0; i < z.size(); ++i) z[i] = own[i] + pull(elements[i]);
    piece(p).function->project(z, to);
  }

  const Sum& sum_;
  Monitor monitor_;
  std::vector<const Piece*> pieces_;
  std::vector<std::size_t> first_piece_{0};
  std::vector<std::size_t> starts_{0};  ///< of each piece in y_
  Buffer<double> y_;
  Buffer<double> total_;
};

}  // namespace cloudcut::submodular
