// The dual step under a diagonal metric. Both ends of an edge keep a copy of its flow and update it
// alike, so one pass over the vertices moves the flow and sums it, and no two threads write to the
// same place.

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/solvers/methods/pdhg/dual_step.hpp>
#include <cloudcut/solvers/methods/pdhg/linear_operator.hpp>

#include <cmath>
#include <utility>

namespace cloudcut::pdhg {
namespace {

constexpr std::size_t kVerticesPerTask = 2048;
/// Bounds the step of a vertex with no edges to speak of, relative to the shortest step.
constexpr double kLeastDegree = 1e-12;

class EdgewiseStep : public DualStep {
 public:
  EdgewiseStep(const TotalVariation& variation, Preconditioner preconditioner,
               const Monitor& monitor)
      : strength_(variation.strength), width_(variation.width), norm_(variation.norm) {
    Adjacency adjacency(variation.vertex_count, variation.edges);
    first_ = std::move(adjacency.first);
    heads_.resize(adjacency.arcs.size());
    weights_.resize(variation.weights.empty() ? 0 : heads_.size());
    loads_.resize(heads_.size() * width_);
    parallel_for(heads_.size(), [&](std::size_t a) {
      heads_[a] = adjacency.arcs[a].head;
      if (!weights_.empty()) weights_[a] = variation.weights[adjacency.arcs[a].edge()];
      std::fill_n(&loads_[a * width_], width_, 0.0);
    });
    if (preconditioner == Preconditioner::none) operator_norm_ = unit_operator_norm(monitor);
  }

  Buffer<double> primal_steps() const override {
    Buffer<double> steps(vertex_count(), operator_norm_);
    if (operator_norm_ == 0) {
      parallel_for(steps.size(), [&](std::size_t v) {
        for (Index a = first_[v]; a < first_[v + 1]; ++a) steps[v] += weight(a);
      });
    }
    const double largest = steps.empty() ? 0 : *std::max_element(steps.begin(), steps.end());
    for (double& step : steps) {
      step = strength_ * largest > 0 ? 1 / (strength_ * std::max(step, kLeastDegree * largest)) : 1;
    }
    return steps;
  }

  void ascend(std::span<const double> x, double sigma, std::span<double> outflow) override {
    // Sigma K is w / |K| times the difference with no preconditioner, and half of it with one.
    const double fixed = operator_norm_ > 0 ? 0 : sigma / 2;
    const double per_weight = operator_norm_ > 0 ? sigma / operator_norm_ : 0;
    const auto block = [&](std::size_t begin, std::size_t end) {
      with_width(width_, [&](auto width) {
        if (weights_.empty()) {
          const auto unit = [](Index /*arc*/) { return 1.0; };
          const auto rate = [sum = fixed + per_weight](double /*weight*/) { return sum; };
          sweep(begin, end, width, unit, rate, x.data(), outflow.data());
        } else {
          const auto stored = [weights = weights_.data()](Index arc) { return weights[arc]; };
          const auto rate = [fixed, per_weight](double w) { return fixed + per_weight * w; };
          sweep(begin, end, width, stored, rate, x.data(), outflow.data());
        }
      });
    };
    parallel_blocks(vertex_count(), block, kVerticesPerTask);
  }

 private:
  std::size_t vertex_count() const { return first_.size() - 1; }
  double weight(Index arc) const { return weights_.empty() ? 1 : weights_[arc]; }

  /// |K| at strength 1. K' K is the Laplacian of the squared weights.
  double unit_operator_norm(const Monitor& monitor) const {
    const auto laplacian = [&](std::span<const double> in, std::span<double> out) {
      parallel_for(vertex_count(), [&](std::size_t v) {
        double sum = 0;
        for (Index a = first_[v]; a < first_[v + 1]; ++a) {
          sum += weight(a) * weight(a) * (in[v] - in[heads_[a]]);
        }
        out[v] = sum;
      });
    };
    return std::sqrt(largest_eigenvalue(vertex_count(), laplacian, monitor));
  }

  template <class Width, class Weight, class Rate>
  void sweep(std::size_t begin, std::size_t end, Width width, Weight weight_of, Rate rate_of,
             const double* __restrict x, double* __restrict outflow) {
    const bool coupled = norm_ == Norm::euclidean && width > 1;
    const double limit = limit_;
    const Index* heads = heads_.data();
    double* __restrict loads = loads_.data();
    for (std::size_t v = begin; v < end; ++v) {
      const double* here = x + v * width;
      double* out = outflow + v * width;
      for (std::size_t c = 0; c < width; ++c) out[c] = 0;
      for (std::size_t a = first_[v]; a < first_[v + 1]; ++a) {
        const double* there = x + std::size_t{heads[a]} * width;
        double* load = loads + a * width;
        const double w = weight_of(a);
        const double rate = rate_of(w);
        if (coupled) {
          double square = 0;
          for (std::size_t c = 0; c < width; ++c) {
            load[c] += rate * (here[c] - there[c]);
            square += load[c] * load[c];
          }
          const double shrink = 1 / std::sqrt(std::max(square, limit));
          for (std::size_t c = 0; c < width; ++c) out[c] += w * (load[c] *= shrink);
        } else {
          for (std::size_t c = 0; c < width; ++c) {
            load[c] = clip(load[c] + rate * (here[c] - there[c]), limit);
            out[c] += w * load[c];
          }
        }
      }
      for (std::size_t c = 0; c < width; ++c) out[c] *= strength_;
    }
  }

  double strength_;
  std::size_t width_;
  Norm norm_;
  double operator_norm_ = 0;  ///< 0 under the diagonal preconditioner
  /// The bound on a load. Against a constant, GCC clips with branches, which mispredict.
  double limit_ = 1;
  Buffer<Index> first_;
  Buffer<Index> heads_;
  Buffer<double> weights_;  ///< of the arcs; empty means 1
  Buffer<double> loads_;    ///< each arc's flow over its capacity
};

}  // namespace

std::unique_ptr<DualStep> edgewise_step(const TotalVariation& variation,
                                        Preconditioner preconditioner, const Monitor& monitor) {
  return std::make_unique<EdgewiseStep>(variation, preconditioner, monitor);
}

}  // namespace cloudcut::pdhg
