#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/smooth/passes.hpp>
#include <cloudcut/solvers/problems/smooth/pdhg.hpp>

#include <algorithm>
#include <numeric>

#if defined(__SSE__)
#include <xmmintrin.h>
#endif

namespace cloudcut::smooth {

class Pdhg::Iterates {
 public:
  virtual ~Iterates() = default;

  virtual void iterate(std::size_t count, double tau, const Monitor& monitor) = 0;
  virtual GapParts measure() = 0;
  virtual Buffer<double> values() const = 0;
  virtual Buffer<double> outflow() const = 0;
};

namespace {

/// tau is steered to where the edges' part of the gap is this many times the vertices' part.
constexpr double kGapRatio = 5;
/// The first tau, times the mean capacity.
constexpr double kFirstTau = 0.015;
constexpr double kLongestTau = 100;
/// tau stays above this over the number of iterations and a head start, or x could no longer get
/// anywhere.
constexpr double kLeastTravel = 2;
constexpr std::size_t kHeadStart = 300;
/// Few edges fill a higher capacity, so the iterates hardly depend on it. The edges' part of the
/// gap still grows with it, and would hold tau down for good.
constexpr double kFeltCapacity = 2;
/// Single precision leaves about this gap for each vertex and each unit of capacity.
constexpr double kSingleNoise = 3e-7;

/// The steps are made for a loss whose curvature is about 1. That of kl fades as its smoothing
/// nears 1, which is like a lower mass.
double softness(const Problem& problem) {
  const double kept = 1 - problem.smoothing;
  const double curvature = static_cast<double>(problem.classes) * kept * kept;
  return problem.loss == Loss::kl ? std::min(curvature, 1.0) : 1;
}

/// While it lives, this thread takes denormal numbers for 0. Flows that die away pass through
/// them, and some processors are a hundred times slower there.
class FlushDenormals {
#if defined(__SSE__)
 public:
  FlushDenormals() { _mm_setcsr(before_ | 0x8040); }
  ~FlushDenormals() { _mm_setcsr(before_); }

 private:
  unsigned before_ = _mm_getcsr();
#endif
};

template <class Real>
Buffer<Real> zeros(std::size_t count) {
  Buffer<Real> buffer(count);
  const auto clear = [&](std::size_t begin, std::size_t end) {
    std::fill_n(&buffer[begin], end - begin, 0);
  };
  parallel_blocks(count, clear, std::size_t{1} << 19);
  return buffer;
}

template <class L>
class IteratesIn final : public Pdhg::Iterates {
  using Real = typename L::Real;

 public:
  IteratesIn(const Graph& graph, const Problem& problem, const Schedule& schedule, double unit)
      : graph_(graph),
        problem_(problem),
        schedule_(schedule),
        unit_(unit),
        width_(block_count(problem.classes, L::kCount) * L::kCount),
        x_(zeros<Real>(graph.vertex_count() * width_)),
        z_(zeros<Real>(x_.size())),
        base_(zeros<Real>(x_.size())),
        targets_(zeros<Real>(x_.size())),
        masses_(graph.vertex_count()),
        live_(width_, 0),
        flow_(zeros<Real>(graph.edge_count() * width_)),
        capacities_(graph.weights().size()) {
    std::fill_n(live_.begin(), problem.classes, 1);
    const Buffer<double> start = separate_minimizers(problem);
    parallel_for(masses_.size(), [&](std::size_t v) {
      const double mass = problem.mass(v) / unit;
      masses_[v] = static_cast<Real>(mass > 1e-20 ? mass : 0);
      for (std::size_t k = 0, i = v * width_; k < problem.classes; ++k, ++i) {
        const double score = problem.scores_of(v)[k];
        x_[i] = static_cast<Real>(start[v * problem.classes + k]);
        targets_[i] = masses_[v] * (problem.loss == Loss::kl ? problem.smoothed(score) : score);
      }
    });
    parallel_for(capacities_.size(), [&](std::size_t e) {
      capacities_[e] = capacity(graph.weight(schedule.edges[e]));
    });
    arrays_ = {.x = x_.data(),
               .z = z_.data(),
               .base = base_.data(),
               .targets = targets_.data(),
               .masses = masses_.data(),
               .live = live_.data(),
               .flow = flow_.data(),
               .ends = schedule.ends.data(),
               .capacities = capacities_.empty() ? nullptr : capacities_.data(),
               .capacity = capacity(1),
               .vectors = width_ / L::kCount,
               .loss = problem.loss,
               .offset = static_cast<Real>(problem.offset()),
               .kept = static_cast<Real>(1 - problem.smoothing)};
  }

  /// A block's sweep back waits for its next primal step and sweep, so that the three of them
  /// fetch it from memory once.
  void iterate(std::size_t count, double tau, const Monitor& monitor) override {
    for (std::size_t i = 0; i < count; ++i) {
      for_blocks([&](std::size_t b) {
        if (i > 0) sweep(arrays_, first_edge(b), first_edge(b + 1), true);
        primal_step(arrays_, first_vertex(b), first_vertex(b + 1), static_cast<Real>(1 / tau));
        sweep(arrays_, first_edge(b), first_edge(b + 1), false);
      });
      [[maybe_unused]] const FlushDenormals flush;
      sweep(arrays_, first_edge(seams()), first_edge(seams() + 1), false);
      sweep(arrays_, first_edge(seams()), first_edge(seams() + 1), true);
      monitor.advance(1);
    }
  }

  /// Begins with the sweep back that iterate() has left.
  GapParts measure() override {
    std::vector<GapParts> parts(schedule_.blocks());
    for_blocks([&](std::size_t b) {
      sweep(arrays_, first_edge(b), first_edge(b + 1), true);
      const std::size_t size = (first_vertex(b + 1) - first_vertex(b)) * width_;
      std::fill_n(&z_[first_vertex(b) * width_], size, 0);
      std::fill_n(&base_[first_vertex(b) * width_], size, 0);
      parts[b] = measure_edges(arrays_, first_edge(b), first_edge(b + 1));
    });
    GapParts total = measure_edges(arrays_, first_edge(seams()), first_edge(seams() + 1));
    for_blocks([&](std::size_t b) {
      parts[b] += measure_vertices(arrays_, first_vertex(b), first_vertex(b + 1));
    });
    for (const GapParts& part : parts) total += part;
    return total;
  }

  Buffer<double> values() const override {
    Buffer<double> values(problem_.scores.size());
    parallel_for(masses_.size(), [&](std::size_t v) {
      const Real* x = &x_[v * width_];
      const double sum = std::accumulate(x, x + width_, 0.0);
      for (std::size_t k = 0; k < problem_.classes; ++k) {
        values[v * problem_.classes + k] = x[k] / sum;
      }
    });
    return values;
  }

  Buffer<double> outflow() const override {
    const std::size_t classes = problem_.classes;
    Buffer<double> outflow(problem_.scores.size());
    const auto add_edges = [&](std::size_t b) {
      for (std::size_t e = first_edge(b); e < first_edge(b + 1); ++e) {
        const auto [u, v] = schedule_.ends[e];
        const double limit = problem_.strength * graph_.weight(schedule_.edges[e]);
        for (std::size_t k = 0; k < classes; ++k) {
          const double amount = std::max(std::min(unit_ * flow_[e * width_ + k], limit), -limit);
          outflow[u * classes + k] += amount;
          outflow[v * classes + k] -= amount;
        }
      }
    };
    parallel_tasks(schedule_.blocks(), [&](std::size_t b) {
      std::fill_n(&outflow[first_vertex(b) * classes],
                  (first_vertex(b + 1) - first_vertex(b)) * classes, 0);
      add_edges(b);
    });
    add_edges(seams());
    return outflow;
  }

 private:
  std::size_t seams() const { return schedule_.blocks(); }
  std::size_t first_edge(std::size_t block) const { return schedule_.starts[block]; }
  std::size_t first_vertex(std::size_t block) const {
    return std::min(block * Schedule::kBlock, masses_.size());
  }
  Real capacity(double weight) const {
    return static_cast<Real>(std::min(problem_.strength * weight / unit_, 1e30));
  }

  template <class Body>
  void for_blocks(const Body& body) const {
    parallel_tasks(schedule_.blocks(), [&](std::size_t b) {
      [[maybe_unused]] const FlushDenormals flush;
      body(b);
    });
  }

  const Graph& graph_;
  const Problem& problem_;
  const Schedule& schedule_;
  double unit_;
  std::size_t width_;
  Buffer<Real> x_, z_, base_, targets_, masses_, live_, flow_, capacities_;
  Arrays<L> arrays_;
};

}  // namespace

Pdhg::Pdhg(const Graph& graph, const Problem& problem, const Goal& goal)
    : graph_(graph),
      problem_(problem),
      goal_(goal),
      schedule_(graph),
      unit_(typical_mass(problem) * softness(problem)),
      mean_capacity_(problem.strength * mean_weight(graph) / unit_) {}

Pdhg::~Pdhg() = default;

void Pdhg::start(bool precise) {
  const auto make = [&]<class L>(L) {
    iterates_ = std::make_unique<IteratesIn<L>>(graph_, problem_, schedule_, unit_);
  };
  iterates_.reset();
  if (precise) {
    make(ClassLanes<double, 4, kMostClasses / 4>());
  } else if (problem_.classes <= 4) {
    make(ClassLanes<float, 4, 1>());
  } else if (problem_.classes <= 8) {
    make(ClassLanes<float, 8, 1>());
  } else {
    make(ClassLanes<float, 8, kMostClasses / 8>());
  }
  precise_ = precise;
  age_ = 0;
  tau_ = kFirstTau / mean_capacity_;
}

void Pdhg::advance(std::size_t limit, const Monitor& monitor) {
  if (iterates_ == nullptr || (wants_precision_ && !precise_)) start(wants_precision_);
  const std::size_t count = std::min(10 + age_ / 40, limit - iterations_);
  tau_ = std::clamp(tau_, kLeastTravel / static_cast<double>(age_ + kHeadStart), kLongestTau);
  iterates_->iterate(count, tau_, monitor);
  iterations_ += count;
  age_ += count;
  const GapParts terms = iterates_->measure();

  // The gap swings as waves cross the graph, so tau follows it ever more slowly.
  const double felt_gap = terms.edge_gap * std::min(1.0, kFeltCapacity / mean_capacity_);
  const double ratio = (kGapRatio * std::abs(terms.vertex_gap) + 1e-300) / (felt_gap + 1e-300);
  const double pace = std::min(1.0, 150 / static_cast<double>(age_));
  tau_ *= 1 + pace * (std::sqrt(std::clamp(std::abs(ratio), 0.25, 4.0)) - 1);

  const double objective = unit_ * terms.objective;
  const double noise =
      kSingleNoise * (static_cast<double>(graph_.vertex_count()) / softness(problem_) +
                      mean_capacity_ * static_cast<double>(graph_.edge_count()));
  wants_precision_ = goal_.slack(objective) < unit_ * noise;
  estimate_ = {objective, unit_ * (terms.vertex_gap + terms.edge_gap)};
}

void Pdhg::raise_bound() { bound_ = std::max(bound_, lower_bound(problem_, iterates_->outflow())); }

Result Pdhg::descend(std::size_t limit, const Monitor& monitor) {
  // A certificate costs several iterations, so each one that fails makes the next wait longer.
  for (double caution = 1;;) {
    advance(limit, monitor);
    const auto [estimated, excess] = estimate_;
    if (iterations_ < limit && caution * excess > goal_.slack(estimated)) {
      monitor.iterate({iterations_, estimated, relative_gap(excess, estimated)});
      continue;
    }
    raise_bound();
    Result result{iterates_->values(), {}};
    result.certificate =
        goal_.certify(objective(graph_, problem_, result.values), bound_, iterations_);
    monitor.iterate({iterations_, result.certificate.objective, result.certificate.gap});
    if (iterations_ == limit || result.certificate.converged) return result;
    caution *= 1.1;
  }
}

bool Pdhg::prove(double objective, std::size_t count, const Monitor& monitor) {
  const double needed = objective - goal_.slack(objective);
  for (const std::size_t limit = iterations_ + count; bound_ < needed && iterations_ < limit;) {
    // No bound gets above the objective of another point.
    if (iterations_ > 0 && estimate_.objective < needed) break;
    advance(limit, monitor);
    if (iterations_ == limit || estimate_.objective < needed ||
        estimate_.objective - estimate_.excess >= needed) {
      raise_bound();
    }
  }
  return bound_ >= needed;
}

}  // namespace cloudcut::smooth
