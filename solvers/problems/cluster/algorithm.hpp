// The solver's iterations, written once for any back end (kernels.hpp). Fields are uploaded before
// a loop and downloaded after it. Within it, only sums and step lengths cross.

#pragma once

#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/problems/cluster/engine.hpp>
#include <cloudcut/solvers/problems/cluster/kernels.hpp>

#include <algorithm>
#include <numeric>
#include <vector>

namespace cloudcut::ginzburg_landau {

template <class Numbers>
double total(const Numbers& numbers) {
  return std::accumulate(numbers.begin(), numbers.end(), 0.0);
}

/// Conjugate gradients, on all columns as one system. Normalized weights precondition it.
template <class Backend>
Buffer<float> harmonic(const SlicedMatrix& matrix, std::size_t width, std::span<const float> known,
                       std::span<const float> free_rows, const Monitor& monitor) {
  Backend backend(matrix);
  auto x = backend.upload(known);
  auto free = backend.upload(free_rows);
  auto p = backend.zeros(known.size());
  auto residual = backend.zeros(known.size());
  auto image = backend.zeros(known.size());

  backend.multiply(width, x.data(), kernels::Curvature{x.data(), free.data(), image.data()});
  double squares = total(backend.map(width, kernels::Residual{residual.data(), image.data(), 1}));
  backend.map(width, kernels::Direction{x.data(), p.data(), residual.data(), 0, 0});

  monitor.begin("spreading labels", 0);
  // A residual hides an error that grows with the root of the condition number, as the steps do.
  const double goal = 0.1 * std::sqrt(squares);
  for (std::size_t steps = 10; std::sqrt(squares) * steps > goal; ++steps) {
    monitor.advance(1);
    const double curvature = total(
        backend.multiply(width, p.data(), kernels::Curvature{p.data(), free.data(), image.data()}));
    if (!(curvature > 0) || steps > 2 * matrix.padded_rows()) break;
    const auto alpha = static_cast<float>(squares / curvature);
    const double before = squares;
    squares = total(backend.map(width, kernels::Residual{residual.data(), image.data(), alpha}));
    const auto beta = static_cast<float>(squares / before);
    backend.map(width, kernels::Direction{x.data(), p.data(), residual.data(), alpha, beta});
  }
  return backend.download(x);
}

template <class Backend>
double power_method(Backend& backend, const Model& model, const Monitor& monitor) {
  Buffer<float> start(model.diagonal.size());
  Random random(0);
  for (float& value : start) value = random.uniform(-1, 1);
  auto x = backend.upload(start);
  auto next = backend.zeros(start.size());
  auto diagonal = backend.upload(model.diagonal);

  // Dividing by a bound on L keeps the squares within float.
  const double bound = 2.0 * std::ranges::max(model.diagonal);
  double length = 1;
  for (std::size_t step = 0; step < power_steps(start.size()) && length > 0; ++step) {
    monitor.check();
    const auto scale = static_cast<float>(1 / (bound * length));
    const kernels::PowerStep kernel{x.data(), diagonal.data(), scale, next.data()};
    length = std::sqrt(total(backend.multiply(1, x.data(), kernel)));
    x.swap(next);
  }
  return bound * length;
}

/// The preconditioned difference-of-convex algorithm of splitting.hpp.
template <class Backend>
class Pdca {
 public:
  Pdca(const SlicedMatrix& matrix, const Model& model, const Options& options)
      : backend_(matrix), model_(model), options_(options), width_(model.phases.width()) {
    for (Array* field : {&product_, &b_, &trial_, &spare_}) *field = backend_.zeros(u_.size());
    Buffer<float> live(width_, 0);
    std::fill_n(live.begin(), model.phases.coordinates(), 1.0F);
    live_ = backend_.upload(live);
  }

  Minimum run() {
    const double rounding = 1e-7 * (model_.epsilon * total(model_.diagonal) + 1 / model_.epsilon);
    StepControl control(options_, model_.epsilon, energy(u_, product_), rounding);
    const double top = options_.preconditioner == Preconditioner::richardson
                           ? power_method(backend_, model_, options_.monitor)
                           : 0;
    split(control.convexity(), top);
    if (total(model_.labelled) == 0) kept_sums_ = shift_columns(u_, Buffer<float>(width_, 0));

    while (!control.done()) {
      outer_step(control.shift());
      if (control.accept(energy(trial_, spare_))) {
        u_.swap(trial_);
        product_.swap(spare_);
      } else {
        split(control.convexity(), top);
      }
    }
    return {backend_.download(u_), control.descent()};
  }

 private:
  using Array = typename Backend::Array;

  /// From u to the trial.
  void outer_step(double shift) {
    backend_.map(width_, kernels::Linearize{potential(), inner_step(u_, trial_), product_.data(),
                                            static_cast<float>(shift), b_.data()});
    keep_means(trial_);
    for (std::size_t step = 1; step < options_.inner_steps; ++step) {
      options_.monitor.check();
      backend_.multiply(width_, trial_.data(), inner_step(trial_, spare_));
      trial_.swap(spare_);
      keep_means(trial_);
    }
    // T and M treat all columns alike, so this equals projecting after every inner step.
    if (width_ > 1) {
      backend_.for_rows(kernels::CentreRow{trial_.data(), width_, model_.phases.coordinates()});
    }
  }

  kernels::InnerStep inner_step(Array& from, Array& to) {
    return {from.data(), b_.data(), t_.data(), inverse_.data(), static_cast<float>(model_.epsilon),
            to.data()};
  }

  kernels::Potential potential() {
    return {y_.data(),
            labelled_.data(),
            live_.data(),
            model_.phases.offset(),
            static_cast<float>(1 / model_.epsilon),
            static_cast<float>(options_.fidelity)};
  }

  double energy(Array& u, Array& product) {
    const kernels::Energy kernel{potential(), u.data(), laplacian_.data(),
                                 static_cast<float>(model_.epsilon), product.data()};
    return total(backend_.multiply(width_, u.data(), kernel));
  }

  void split(double convexity, double top_eigenvalue) {
    const Splitting parts = splitting(model_, options_, convexity, top_eigenvalue);
    t_ = backend_.upload(parts.diagonal);
    inverse_ = backend_.upload(parts.inverse);
    inverse_sum_ = total(parts.inverse);
  }

  /// Projects on the kept means in the metric M, in which the step is still a descent.
  void keep_means(Array& u) {
    if (kept_sums_.empty()) return;
    Buffer<float> excess(width_, 0);
    const std::vector<double> sums = shift_columns(u, excess);
    for (std::size_t k = 0; k < width_; ++k) excess[k] = (sums[k] - kept_sums_[k]) / inverse_sum_;
    shift_columns(u, excess);
  }

  std::vector<double> shift_columns(Array& u, const Buffer<float>& amounts) {
    Array excess = backend_.upload(amounts);
    return backend_.map(width_, kernels::Shift{u.data(), inverse_.data(), excess.data()});
  }

  Backend backend_;
  const Model& model_;
  const Options& options_;
  std::size_t width_;
  Array u_ = backend_.upload(model_.start);
  Array y_ = backend_.upload(model_.start);
  Array labelled_ = backend_.upload(model_.labelled);
  Array laplacian_ = backend_.upload(model_.diagonal);
  Array live_, product_, b_, trial_, spare_, t_, inverse_;
  double inverse_sum_ = 0;
  std::vector<double> kept_sums_;
};

template <class Backend>
Engine engine_on() {
  return {
      harmonic<Backend>,
      [](const SlicedMatrix& matrix, const Model& model, const Monitor& monitor) {
        Backend backend(matrix);
        return power_method(backend, model, monitor);
      },
      [](const SlicedMatrix& matrix, const Model& model, const Options& options) {
        return Pdca<Backend>(matrix, model, options).run();
      },
  };
}

}  // namespace cloudcut::ginzburg_landau
