
#include <cloudcut/solvers/problems/denoise/parametric_flow.hpp>

#include <tbb/task_group.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace cloudcut::cut_pursuit {
namespace {

/// Enough vertices to be worth a task.
constexpr std::size_t kTaskVertices = 2048;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Calls start(batch) on runs of items that fill a task, and returns how many items that took. The
/// largest go first, which idle threads steal first, so that none is left to run alone at the end.
template <class Item, class Size, class Start>
std::size_t in_batches(std::span<Item> items, const Size& size_of, const Start& start) {
  const auto small = std::partition(
      items.begin(), items.end(), [&](const Item& item) { return size_of(item) >= kTaskVertices; });
  std::ranges::sort(items.begin(), small, std::greater(), size_of);
  std::size_t begin = 0;
  for (std::size_t end = 0, size = 0; end < items.size();) {
    size += size_of(items[end++]);
    if (size < kTaskVertices) continue;
    start(items.subspan(begin, end - begin));
    begin = end;
    size = 0;
  }
  return begin;
}

}  // namespace

class ParametricMaxFlow::Tasks {
 public:
  explicit Tasks(ParametricMaxFlow& cuts) : cuts_(cuts) {}

  /// Hands out the components in batches, and keeps back those that do not fill one.
  void share(std::vector<Component>& components) {
    const auto size_of = [](const Component& component) { return component.vertices.size(); };
    const std::span<Component> all = components;
    const std::size_t shared = in_batches(all, size_of, [&](std::span<Component> batch) {
      group_.run(
          [this, work = std::vector(batch.begin(), batch.end())] { cuts_.divide(work, *this); });
    });
    components.erase(components.begin(), components.begin() + std::ssize(all.first(shared)));
  }

  /// There can be nearly as many parts as vertices, so each task makes its own components.
  void run(std::span<std::span<Index>> parts) {
    const auto divide = [this, depth = cuts_.iterations()](std::span<std::span<Index>> batch) {
      std::vector<Component> components;
      components.reserve(batch.size());
      for (const std::span<Index> part : batch) {
        components.push_back({part, cuts_.levels_[part[0]], -kInfinity, kInfinity, depth});
      }
      cuts_.divide(std::move(components), *this);
    };
    group_.run_and_wait([&] {
      const std::size_t shared = in_batches(parts, std::ranges::size, [&](auto batch) {
        group_.run([&divide, batch] { divide(batch); });
      });
      divide(parts.subspan(shared));
    });
  }

 private:
  ParametricMaxFlow& cuts_;
  tbb::task_group_context context_{tbb::task_group_context::isolated};
  tbb::task_group group_{context_};
};

ParametricMaxFlow::ParametricMaxFlow(maxflow::Network& network, const DenoiseProblem& problem,
                                     const DenoiseOptions& options)
    : network_(network),
      problem_(problem),
      options_(options),
      levels_(network.vertex_count()),
      leaders_(network.vertex_count()),
      above_(network.vertex_count()) {
  parallel_for(levels_.size(), [&](std::size_t v) { levels_[v] = 0; });
}

void ParametricMaxFlow::settle(std::span<std::span<Index>> parts) {
  const std::size_t size =
      parallel_sum(parts.size(), [&](std::size_t i) { return parts[i].size(); });
  options_.monitor.begin(iterations_ == 0 ? "cutting" : "cutting again", size);
  Tasks(*this).run(parts);
}

void ParametricMaxFlow::move(Index v, double level) {
  network_.excess(v) += problem_.mass(v) * (std::exchange(levels_[v], level) - level);
}

void ParametricMaxFlow::divide(std::vector<Component> pending, Tasks& tasks) {
  maxflow::MaxFlow flow(network_, above_, options_.monitor);
  std::size_t settled = 0;
  while (!pending.empty()) {
    Component component = pending.back();
    pending.pop_back();
    const double rounding = reduce(component);
    if (component.depth++ < options_.max_iterations && cut(component, rounding, flow)) {
      std::vector<Component> pieces = refine(component);
      if (component.vertices.size() > kTaskVertices) tasks.share(pieces);
      pending.insert(pending.end(), pieces.begin(), pieces.end());
    } else {
      accept(component);
      settled += component.vertices.size();
    }
  }
  options_.monitor.advance(settled);
}

/// Moves the component to its best constant, and returns the excess that rounding alone explains.
double ParametricMaxFlow::reduce(Component& component) {
  double mass = 0;
  double excess = 0;
  double size = 0;
  for (const Index v : component.vertices) {
    const double m = problem_.mass(v);
    mass += m;
    excess += network_.excess(v);
    size += std::abs(network_.excess(v)) + (m > 0 ? m * std::abs(problem_.observed[v]) : 0);
  }
  // With no mass, any level between the earlier cuts is optimal.
  if (mass == 0) return kInfinity;

  const double shift =
      std::clamp(excess / mass, component.low - component.level, component.high - component.level);
  component.level = std::clamp(component.level + shift, component.low, component.high);
  for (const Index v : component.vertices) network_.excess(v) -= problem_.mass(v) * shift;
  return 16 * std::numeric_limits<double>::epsilon() * size;
}

/// Whether some of the component belongs above its level and some below.
bool ParametricMaxFlow::cut(const Component& component, double rounding, maxflow::MaxFlow& flow) {
  const auto unbalanced = [&] {
    double surplus = 0;
    double deficit = 0;
    for (const Index v : component.vertices) {
      surplus += std::max(network_.excess(v), 0.0);
      deficit -= std::min(network_.excess(v), 0.0);
    }
    return std::min(surplus, deficit) > rounding;
  };
  if (!unbalanced()) return false;
  flow.gather_and_augment(component.vertices);
  return unbalanced();
}

std::vector<ParametricMaxFlow::Component> ParametricMaxFlow::refine(const Component& component) {
  const auto same_side = [&](Index v, const Arc& arc) { return above_[v] == above_[arc.head]; };
  std::vector<Component> pieces;
  for (const std::span<Index> vertices : network_.split(component.vertices, same_side)) {
    Component& piece = pieces.emplace_back(component);
    piece.vertices = vertices;
    (above_[vertices[0]] != 0 ? piece.low : piece.high) = component.level;
  }
  return pieces;
}

void ParametricMaxFlow::accept(const Component& component) {
  const auto observed =
      std::ranges::find_if(component.vertices, [&](Index v) { return problem_.mass(v) > 0; });
  const Index leader = observed == component.vertices.end() ? component.vertices[0] : *observed;
  for (const Index v : component.vertices) {
    levels_[v] = component.level;
    leaders_[v] = leader;
  }
  const std::size_t depth = std::min(component.depth, options_.max_iterations);
  std::size_t seen = iterations_;
  while (seen < depth && !iterations_.compare_exchange_weak(seen, depth)) {
  }
}

}  // namespace cloudcut::cut_pursuit
