#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/submodular/methods.hpp>

#include <cmath>
#include <utility>

namespace cloudcut::submodular {
namespace {

/// The gamma of the paper's (12), for which any value below 2 converges. solve() keeps the
/// paper's 1.
constexpr double kRelaxation = 1.5;
/// Few enough for a working set to stay in the caches of the threads that project it.
constexpr std::size_t kElementsPerTask = 2048;

/// The number of pieces that hold each element, or 1 if none does.
Buffer<double> coverage(const Sum& sum) {
  Buffer<double> counts(sum.size(), 0.0);
  for (const Block& block : sum.blocks()) {
    parallel_tasks(block.size(), [&](std::size_t p) {
      for (const Index v : block[p].elements) ++counts[v];
    });
  }
  for (double& count : counts) count = std::max(count, 1.0);
  return counts;
}

/// The r of the product space. Blocks that share no element act as one, so it is the most pieces
/// that meet in an element.
double depth(const Sum& sum) {
  const Buffer<double> counts = coverage(sum);
  return counts.empty() ? 1 : *std::max_element(counts.begin(), counts.end());
}

Buffer<double> scaled(std::span<const double> values, double factor) {
  Buffer<double> result(values.size());
  parallel_for(values.size(), [&, factor](std::size_t v) { result[v] = factor * values[v]; });
  return result;
}

/// Looks for the nearest points of B(F_2) and -c - B(F_1). With z = y_2 + estimate, the reflection
/// of z in the first leads to y_1, and the averaged double reflection is z - gamma s. The sets do
/// not meet, so z grows like the number of iterations times x.
class Reflections : public Iteration {
 public:
  Reflections(Duals& duals, Buffer<double> from, double gamma) : duals_(duals), gamma_(gamma) {
    estimate = std::move(from);
  }

  void step() override {
    const double* s = duals_.total().data();
    double* x = estimate.data();
    duals_.project_block(0, [=](Index v) { return x[v] - s[v]; });
    const auto average = [=, gamma = gamma_](std::size_t v) { x[v] -= gamma * s[v]; };
    parallel_for(estimate.size(), average, kElementsPerTask);
    duals_.project_block(
        1, [=](Index v) { return x[v]; }, [=](Index v, double change) { x[v] -= change; });
  }

  void forget(double kept) override { estimate = scaled(estimate, kept); }

 private:
  Duals& duals_;
  double gamma_;
};

/// Looks for the nearest points of the product of the B(F_j) and the subspace where the blocks add
/// up to -c. Reflecting in that subspace moves all z_j alike, by -(2 s - the s before) / r.
///
/// That is also Douglas-Rachford on the dual objective itself, with a step that grows by one mass
/// in each iteration. In that form it takes unequal masses.
class ProductReflections : public Iteration {
 public:
  /// `counts` is r for each element. The masses are relative to a typical one, or empty.
  ProductReflections(Duals& duals, Buffer<double> from, Buffer<double> counts,
                     Buffer<double> masses = {})
      : duals_(duals),
        counts_(std::move(counts)),
        masses_(std::move(masses)),
        before_(scaled(duals.total(), 1)) {
    estimate = std::move(from);
  }

  void step() override {
    duals_.project_blocks(duals_.block_count(), estimate);
    const std::span<const double> s = duals_.total();
    parallel_for(s.size(), [&](std::size_t v) {
      estimate[v] -= (2 * s[v] - before_[v]) / counts_[v];
      before_[v] = s[v];
    });
    parallel_for(masses_.size(),
                 [&, age = age_](std::size_t v) { estimate[v] *= (age + 1) / (age + masses_[v]); });
    ++age_;
  }

  void forget(double kept) override {
    estimate = scaled(estimate, kept);
    age_ *= kept;
  }

 private:
  Duals& duals_;
  Buffer<double> counts_;
  Buffer<double> masses_;
  Buffer<double> before_;
  double age_ = 1;
};

class CyclicDescent : public Iteration {
 public:
  explicit CyclicDescent(Duals& duals) : duals_(duals) {}

  void step() override {
    for (std::size_t j = 0; j < duals_.block_count(); ++j) {
      duals_.descend(j);
    }
    estimate = scaled(duals_.total(), -1);
  }

 private:
  Duals& duals_;
};

/// Alternating projections on the two sets of ProductReflections.
class ParallelDescent : public Iteration {
 public:
  explicit ParallelDescent(Duals& duals) : duals_(duals), depth_(depth(duals.sum())) {}

  void step() override {
    duals_.project_blocks(duals_.block_count(), duals_.total(), -1 / depth_);
    estimate = scaled(duals_.total(), -1);
  }

 private:
  Duals& duals_;
  double depth_;
};

/// FISTA on 1/2 |s|^2 with the last block minimized out. What is left has the gradient s in each
/// block, with the Lipschitz constant r - 1.
class AcceleratedGradient : public Iteration {
 public:
  explicit AcceleratedGradient(Duals& duals)
      : duals_(duals),
        others_(std::max<std::size_t>(duals.block_count(), 1) - 1),
        lipschitz_(std::clamp<double>(others_, 1, depth(duals.sum()))),
        before_(duals.first_blocks(others_).size(), 0.0) {}

  void step() override {
    const double next = (1 + std::sqrt(1 + 4 * age_ * age_)) / 2;
    const double momentum = std::max(age_ - 1, 0.0) / next;
    age_ = next;
    const std::span<double> y = duals_.first_blocks(others_);
    parallel_for(y.size(), [&, momentum](std::size_t i) {
      const double move = y[i] - before_[i];
      before_[i] = y[i];
      y[i] += momentum * move;
    });
    duals_.add_up();
    duals_.descend(others_);
    duals_.project_blocks(others_, duals_.total(), -1 / lipschitz_);
    estimate = scaled(duals_.total(), -1);
  }

  void forget(double kept) override { age_ *= kept; }

 private:
  Duals& duals_;
  std::size_t others_;
  double lipschitz_;
  Buffer<double> before_;
  double age_ = 0;
};

/// From z_j = -c / r, since from 0 the first iteration would only get there.
std::unique_ptr<Iteration> start_in_product(Duals& duals, Buffer<double> masses) {
  const double r = depth(duals.sum());
  Buffer<double> from = scaled(duals.total(), -1 / r);
  parallel_for(masses.size(), [&](std::size_t v) { from[v] /= masses[v] > 0 ? masses[v] : 1; });
  return std::make_unique<ProductReflections>(
      duals, std::move(from), Buffer<double>(duals.sum().size(), r), std::move(masses));
}

}  // namespace

std::unique_ptr<Iteration> start(Method method, Duals& duals) {
  if (method == Method::cyclic_descent) return std::make_unique<CyclicDescent>(duals);
  if (method == Method::parallel_descent) return std::make_unique<ParallelDescent>(duals);
  if (method == Method::accelerated_gradient) return std::make_unique<AcceleratedGradient>(duals);
  if (method == Method::douglas_rachford && duals.block_count() <= 2) {
    return std::make_unique<Reflections>(duals, scaled(duals.total(), 0), 1);
  }
  return start_in_product(duals, {});
}

std::unique_ptr<Iteration> start_with_masses(Duals& duals, std::span<const double> masses) {
  if (masses.empty()) return start(Method::douglas_rachford, duals);
  const double total = parallel_sum(masses.size(), [&](std::size_t v) { return masses[v]; });
  return start_in_product(duals, scaled(masses, total > 0 ? masses.size() / total : 0));
}

// The signs of x are the same for all positive masses. An r of each element's own amounts to masses
// that let it move as far as its own pieces allow.
std::unique_ptr<Iteration> resume_for_signs(Duals& duals, Buffer<double> estimate) {
  if (duals.block_count() <= 2) {
    return std::make_unique<Reflections>(duals, std::move(estimate), kRelaxation);
  }
  return std::make_unique<ProductReflections>(duals, std::move(estimate), coverage(duals.sum()));
}

}  // namespace cloudcut::submodular
