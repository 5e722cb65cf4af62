#include <cloudcut/solvers/methods/cut_pursuit/method.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>

namespace cloudcut::cut_pursuit {
namespace {

/// Enough vertices to be worth a task.
constexpr std::size_t kBatch = 2048;
/// Balancing ends with the first round that lowers the objective by less than this share of it.
constexpr double kGoodProgress = 1e-2;

/// What a refinement step found, and the short cuts that it took.
struct Refinement {
  bool split = false;
  bool balanced = false;
  bool skipped = false;
};

class CutPursuit {
 public:
  CutPursuit(const Graph& graph, double strength, Problem& problem, const Options& options)
      : graph_(graph),
        problem_(problem),
        options_(options),
        width_(problem.width()),
        network_(graph.edges(), graph.weights(), strength, Buffer<double>(graph.edge_count(), 0.0),
                 Buffer<double>(graph.vertex_count())),
        partition_(graph, components_of_labels(graph, options.start)),
        values_(partition_.size() * width_, 0.0),
        settled_at_(values_),
        status_(partition_.size(), Status::open),
        side_(graph.vertex_count()),
        labels_(graph.vertex_count()) {}

  Result run() {
    for (;; split_components()) {
      problem_.reduce(partition_, values_);
      merge_components();
      measure_progress();
      if (problem_.gap_needs_cuts()) {
        refine();
        certify();
      } else {
        certify();
        if (needs_refinement()) refine();
      }
      const bool ended = is_proven() || (stuck_ && !problem_.sharpen());
      if (ended || is_last_round()) return finish(ended);
    }
  }

 private:
  enum class Status : std::uint8_t { open, settled, split };

  void measure_progress() {
    const double objective = problem_.evaluate(partition_, values_);
    const double progress = std::exchange(certificate_.objective, objective) - objective;
    stalled_ = !(progress > options_.least_progress * std::abs(objective));
    stuck_ = stalled_ && conclusive(last_);
    balance_ = balance_ && !stalled_ && progress > kGoodProgress * std::abs(objective);
    ++certificate_.iterations;
  }

  void certify() {
    certificate_.gap = problem_.gap();
    options_.monitor.iterate({certificate_.iterations, certificate_.objective, certificate_.gap});
  }

  /// Where the short cuts find nothing, every component is cut again without them.
  void refine() {
    last_ = cut_components(balance_, stalled_);
    if (!last_.split && !conclusive(last_)) {
      balance_ = false;
      last_ = cut_components(false, true);
    }
    stuck_ = stuck_ || !last_.split;
  }

  Result finish(bool ended) {
    certificate_.converged = certificate_.gap ? is_proven() : ended;
    return {std::move(partition_), std::move(values_), certificate_};
  }

  bool is_proven() const { return certificate_.gap && *certificate_.gap <= options_.tolerance; }
  bool is_last_round() const { return certificate_.iterations >= options_.max_iterations; }
  bool needs_refinement() const {
    return !is_proven() && !is_last_round() && (!stuck_ || options_.confirm);
  }

  bool conclusive(const Refinement& refinement) const {
    return !refinement.balanced && !(refinement.skipped && options_.confirm);
  }

  /// Gives each new component the state of the old one that `sources` names.
  void inherit(std::span<const Index> sources) {
    Buffer<double> values(sources.size() * width_);
    Buffer<double> settled_at(values.size());
    Buffer<Status> status(sources.size());
    parallel_for(sources.size(), [&](std::size_t c) {
      std::copy_n(&values_[sources[c] * width_], width_, &values[c * width_]);
      std::copy_n(&settled_at_[sources[c] * width_], width_, &settled_at[c * width_]);
      status[c] = status_[sources[c]] == Status::settled ? Status::settled : Status::open;
    });
    values_ = std::move(values);
    settled_at_ = std::move(settled_at);
    status_ = std::move(status);
  }

  /// Numbers the sets that lowest(i) names, and lists source(i) for the lowest member of each.
  template <class Lowest, class Source>
  Components regroup(std::size_t count, const Lowest& lowest, const Source& source) {
    Components sets{Buffer<Index>(count)};
    std::vector<Index> sources;
    for (Index i = 0; i < count; ++i) {
      const Index first = lowest(i);
      if (first == i) sources.push_back(source(i));
      sets.of_vertex[i] = first == i ? sets.count++ : sets.of_vertex[first];
    }
    inherit(sources);
    return sets;
  }

  void merge_components() {
    DisjointSets groups(partition_.size());
    problem_.merge(partition_, values_, groups);
    bool merged = false;
    for (Index c = 0; c < partition_.size(); ++c) {
      if (groups.find(c) == c) continue;
      status_[groups.find(c)] = Status::open;
      merged = true;
    }
    if (!merged) return;
    partition_.coarsen(regroup(
        partition_.size(), [&](Index c) { return groups.find(c); }, [](Index c) { return c; }));
  }

  bool is_settled(std::size_t c) const {
    if (status_[c] != Status::settled) return false;
    for (std::size_t i = c * width_; i < (c + 1) * width_; ++i) {
      if (!(std::abs(values_[i] - settled_at_[i]) <= options_.settled_within)) return false;
    }
    return true;
  }

  /// The components in batches, the largest first so that none is left to run alone at the end.
  std::vector<std::span<const Index>> in_batches(std::vector<Index>& components) const {
    const auto size_of = [&](Index c) { return partition_.members[c].size(); };
    const auto small = std::stable_partition(components.begin(), components.end(),
                                             [&](Index c) { return size_of(c) >= kBatch; });
    std::ranges::sort(components.begin(), small, std::greater(), size_of);
    std::vector<std::span<const Index>> batches;
    for (std::size_t begin = 0, end = 0; begin < components.size(); begin = end) {
      for (std::size_t size = 0; size < kBatch && end < components.size(); ++end) {
        size += size_of(components[end]);
      }
      batches.emplace_back(&components[begin], end - begin);
    }
    return batches;
  }

  Refinement cut_components(bool balance, bool skip_none) {
    Refinement refinement;
    std::vector<Index> due;
    for (Index c = 0; c < partition_.size(); ++c) {
      if (partition_.members[c].size() == 1) continue;
      if (skip_none || !is_settled(c)) {
        due.push_back(c);
      } else {
        refinement.skipped = true;
      }
    }
    const Sharing exact = options_.balance ? Sharing::blocks_then_whole : Sharing::whole;
    const Component::Workspace workspace{
        partition_, network_, side_, labels_, balance ? Sharing::blocks : exact, options_.monitor};
    const std::vector<std::span<const Index>> batches = in_batches(due);
    std::atomic<std::size_t> next = 0;
    std::atomic<bool> balanced = false;
    parallel_tasks(batches.size(), [&](std::size_t) {
      options_.monitor.check();
      Component component(workspace);
      for (const Index c : batches[next++]) {
        component.open(c);
        problem_.split(partition_, values_, component);
        const bool rough = balance && component.large();
        if (rough) balanced = true;
        status_[c] = component.close() ? Status::split : rough ? Status::open : Status::settled;
        std::copy_n(&values_[c * width_], width_, &settled_at_[c * width_]);
      }
    });
    refinement.balanced = balanced;
    refinement.split = std::ranges::find(status_, Status::split) != status_.end();
    return refinement;
  }

  void split_components() {
    const auto lowest = [&](Index v) {
      const Index c = partition_.component_of[v];
      return status_[c] == Status::split ? labels_[v] : partition_.members[c][0];
    };
    const auto parent = [&](Index v) { return partition_.component_of[v]; };
    partition_ = Partition(graph_, regroup(graph_.vertex_count(), lowest, parent));
  }

  const Graph& graph_;
  Problem& problem_;
  const Options& options_;
  std::size_t width_;
  maxflow::Network network_;
  Partition partition_;
  Buffer<double> values_;
  Buffer<double> settled_at_;  ///< the values at each component's last cut
  Buffer<Status> status_;
  Buffer<std::uint8_t> side_;
  Buffer<Index> labels_;
  Certificate certificate_{.objective = std::numeric_limits<double>::infinity()};
  Refinement last_;
  bool balance_ = options_.balance;
  bool stalled_ = false;  ///< this round has brought no progress
  bool stuck_ = false;    ///< more cuts would bring no progress
};

}  // namespace

Result pursue(const Graph& graph, double strength, Problem& problem, const Options& options) {
  options.monitor.begin("cutting", 0);
  return CutPursuit(graph, strength, problem, options).run();
}

void merge_close(const Partition& partition, std::span<double> values, double tolerance,
                 DisjointSets& groups) {
  if (values.empty()) return;
  const std::size_t width = values.size() / partition.size();
  for (const Edge& edge : partition.reduced.edges()) {
    const double* a = &values[edge.u * width];
    const double* b = &values[edge.v * width];
    if (std::equal(a, a + width, b,
                   [&](double p, double q) { return std::abs(p - q) <= tolerance; }))
      groups.join(edge.u, edge.v);
  }
  // A running mean leaves equal values as they are, to the last bit.
  std::vector<double> sizes(partition.size());
  for (Index c = 0; c < partition.size(); ++c) {
    const Index lowest = groups.find(c);
    const auto size = static_cast<double>(partition.members[c].size());
    sizes[lowest] += size;
    for (std::size_t k = 0; k < width && lowest != c; ++k) {
      double& mean = values[lowest * width + k];
      mean += (values[c * width + k] - mean) * size / sizes[lowest];
    }
  }
}

}  // namespace cloudcut::cut_pursuit
