// The discrete gap is a sum of local terms, and after a few iterations nearly all of them are 0. A
// working set is the elements near the others. With the rest of each y_j held still, it is a small
// problem of the same kind, and what is feasible for it is feasible for the whole.

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/submodular/gaps.hpp>
#include <cloudcut/solvers/methods/submodular/methods.hpp>
#include <cloudcut/solvers/methods/submodular/tree_cut.hpp>

#include <optional>
#include <utility>

namespace cloudcut::submodular {
namespace {

/// The share of a typical term below which one is not worth working on.
constexpr double kNegligible = 1e-10;
constexpr int kMaxRadius = 254;
constexpr std::uint8_t kFar = kMaxRadius + 1;

const TreeCut* as_cut(const Piece& piece) {
  return dynamic_cast<const TreeCut*>(piece.function.get());
}

/// Writes only what differs, since other threads own the bytes nearby.
void scatter(const Piece& piece, std::span<const std::uint8_t> own, std::span<std::uint8_t> all) {
  const std::span<const Index> elements = piece.elements;
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (own[i] != kFar && own[i] != all[elements[i]]) all[elements[i]] = own[i];
  }
}

Part part_of(const Piece& piece, std::span<const double> y, Set is_member) {
  const std::span<const Index> elements = piece.elements;
  Buffer<Index> positions;
  for (Index i = 0; i < elements.size(); ++i) {
    if (is_member[elements[i]] != 0) positions.push_back(i);
  }
  if (positions.size() == elements.size()) {
    return {piece.function, std::move(positions), {y.begin(), y.end()}};
  }
  const TreeCut* cut = as_cut(piece);
  return cut != nullptr && positions.size() > 1 ? cut->part(std::move(positions), y) : Part{};
}

/// The elements, ascending, that lie within about `radius` edges of one that keeps the gap open. A
/// piece that is not a cut joins as a whole.
Buffer<Index> elements_near_gap(const Duals& duals, const LevelSet& level, int radius) {
  const std::span<const double> s = duals.total();
  const Set set = level.set;
  const double tolerance = kNegligible * level.unit;
  Buffer<std::uint8_t> distances(s.size());
  parallel_for(s.size(), [s, set, tolerance, to = distances.data()](std::size_t v) {
    to[v] = (set[v] != 0 ? s[v] : -s[v]) > tolerance ? 0 : kFar;
  });

  duals.for_each_piece([&](std::size_t p) {
    if (level.slacks[p] <= tolerance) return;
    const Piece& piece = duals.piece(p);
    const TreeCut* cut = as_cut(piece);
    Buffer<std::uint8_t> own(piece.elements.size(), cut != nullptr ? kFar : 0);
    if (cut != nullptr) cut->mark_unsaturated(piece.gather(set), duals.y(p), tolerance, own);
    scatter(piece, own, distances);
  });

  duals.for_each_piece([&](std::size_t p) {
    const Piece& piece = duals.piece(p);
    Buffer<std::uint8_t> own = piece.gather<std::uint8_t>(distances);
    std::uint8_t nearest = kFar;
    for (const std::uint8_t distance : own) nearest = std::min(nearest, distance);
    if (nearest >= radius) return;
    if (const TreeCut* cut = as_cut(piece)) {
      cut->spread(own, radius);
    } else {
      for (std::uint8_t& distance : own) distance = std::min<int>(distance, nearest + 1);
    }
    scatter(piece, own, distances);
  });

  return parallel_select(s.size(), [&](std::size_t v) { return distances[v] <= radius; });
}

class WorkingSet {
 public:
  WorkingSet(Duals& whole, std::span<const Index> elements, const Monitor& monitor);

  /// Of the small problem, whose element k is elements[k].
  Duals& duals() { return *duals_; }

  /// Passes the changes on to the whole problem.
  void write_back();

 private:
  Duals& whole_;
  std::vector<Part> parts_;          ///< of each piece of the whole, as they were at first
  std::vector<std::size_t> origin_;  ///< of each piece of the small problem
  std::optional<Sum> sum_;
  std::optional<Duals> duals_;
};

WorkingSet::WorkingSet(Duals& whole, std::span<const Index> elements, const Monitor& monitor)
    : whole_(whole), parts_(whole.piece_count()) {
  std::vector<std::uint8_t> is_member(whole.sum().size());
  Buffer<Index> renamed(is_member.size());
  Buffer<double> costs(elements.size());
  parallel_for(elements.size(), [&](std::size_t k) {
    is_member[elements[k]] = 1;
    renamed[elements[k]] = k;
    costs[k] = whole.total()[elements[k]];
  });

  // What is held still stays in the costs.
  std::vector<Piece> pieces(parts_.size());
  whole.for_each_piece([&](std::size_t p) {
    const Part& part = parts_[p] = part_of(whole.piece(p), whole.y(p), is_member);
    pieces[p] = {part.function, Buffer<Index>(part.positions.size())};
    for (std::size_t i = 0; i < part.positions.size(); ++i) {
      pieces[p].elements[i] = renamed[whole.piece(p).elements[part.positions[i]]];
      costs[pieces[p].elements[i]] -= part.y[i];
    }
  });

  Sum& sum = sum_.emplace(costs);
  for (std::size_t j = 0; j < whole.block_count(); ++j) {
    Block block;
    for (std::size_t p = whole.first_piece(j); p < whole.first_piece(j + 1); ++p) {
      if (!pieces[p].function) continue;
      block.push_back(std::move(pieces[p]));
      origin_.push_back(p);
    }
    sum.add_block(std::move(block));
  }
  Duals& small = duals_.emplace(sum, monitor);
  parallel_tasks(origin_.size(), [&](std::size_t q) {
    std::copy(parts_[origin_[q]].y.begin(), parts_[origin_[q]].y.end(), small.y(q).begin());
  });
  small.add_up();
}

void WorkingSet::write_back() {
  duals().for_each_piece([&](std::size_t q) {
    const Part& part = parts_[origin_[q]];
    const std::span<const double> now = duals().y(q);
    for (std::size_t i = 0; i < now.size(); ++i) {
      whole_.move(origin_[q], part.positions[i], now[i] - part.y[i]);
    }
  });
}

/// Iterations on all elements, before there is a gap to look at.
constexpr std::size_t kFirstIterations = 3;
/// Of the first working set. Both grow from round to round, so that in the end the method is plain
/// Douglas-Rachford, and converges as that does.
constexpr double kRadius = 8;
constexpr double kIterations = 12;
constexpr double kGrowth = 1.3;
/// The share of its estimate that a round starts from. An element whose x is near 0 would otherwise
/// take long to lose a wrong sign.
constexpr double kKept = 0.5;

Buffer<double> reflect(Duals& duals, Buffer<double> estimate, std::size_t iterations,
                       const Monitor& monitor) {
  const std::unique_ptr<Iteration> method = resume_for_signs(duals, std::move(estimate));
  for (std::size_t k = 0; k < iterations; ++k) {
    monitor.advance(1);
    method->step();
  }
  return std::move(method->estimate);
}

void reflect_on(std::span<const Index> elements, Duals& duals, std::span<double> estimate,
                std::size_t iterations, const Monitor& monitor) {
  WorkingSet working(duals, elements, monitor);
  Buffer<double> own(elements.size());
  parallel_for(own.size(), [&](std::size_t k) { own[k] = kKept * estimate[elements[k]]; });
  own = reflect(working.duals(), std::move(own), iterations, monitor);
  parallel_for(own.size(), [&](std::size_t k) { estimate[elements[k]] = own[k]; });
  working.write_back();
}

}  // namespace

Minimum minimize(const Sum& sum, const Stopping& stopping) {
  validate(stopping);
  const Monitor& monitor = stopping.monitor;
  monitor.begin("reflecting", 0);
  Duals duals(sum, monitor);
  Buffer<double> estimate(sum.size());
  parallel_for(sum.size(), [&](std::size_t v) { estimate[v] = 0; });
  std::size_t done = std::min(kFirstIterations, stopping.max_iterations);
  estimate = reflect(duals, std::move(estimate), done, monitor);

  for (double scale = 1;; scale *= kGrowth) {
    const bool is_late = scale * kRadius > kMaxRadius;
    LevelSet level = positive_set(duals, estimate);
    const bool ends = level.gap <= stopping.tolerance || done == stopping.max_iterations;
    if (level.gap > 0 && (ends || is_late)) level = best_level_set(duals, estimate);
    monitor.iterate({done, level.value, level.gap});
    if (ends || level.gap <= stopping.tolerance) {
      return {std::move(level.set), certificate_of(level.value, level.gap, done, stopping)};
    }

    const std::size_t iterations =
        std::min(static_cast<std::size_t>(scale * kIterations), stopping.max_iterations - done);
    const Buffer<Index> elements =
        is_late ? Buffer<Index>()
                : elements_near_gap(duals, level, static_cast<int>(scale * kRadius));
    if (elements.empty() || elements.size() > sum.size() / 4 * 3) {
      parallel_for(sum.size(), [&](std::size_t v) { estimate[v] *= kKept; });
      estimate = reflect(duals, std::move(estimate), iterations, monitor);
    } else {
      reflect_on(elements, duals, estimate, iterations, monitor);
    }
    done += iterations;
  }
}

}  // namespace cloudcut::submodular
