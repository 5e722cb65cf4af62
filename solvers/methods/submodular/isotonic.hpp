// Sorting, and regression under a given order.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

namespace cloudcut::submodular {

struct Ranked {
  double value;
  Index element;
};

/// The values from the highest to the lowest. One that is not finite is a DataError.
Buffer<Ranked> falling_order(std::span<const double> values);

/// Minimizes sum_i (1/2 mass_i x_i^2 - pull_i x_i) with high >= x_0 >= x_1 >= ... >= low, by
/// pooling adjacent violators. A mass may be 0 if the bounds are finite.
class IsotonicFit {
 public:
  struct Pool {
    double pull;
    double mass;
    double value;
    std::size_t end;  ///< one past its last position
  };

  explicit IsotonicFit(double low = -HUGE_VAL, double high = HUGE_VAL) : low_(low), high_(high) {}

  /// Appends the positions up to `end`, which must share a value.
  void append(double pull, double mass, std::size_t end) {
    // Where nothing has a mass or a pull, any value will do, and the highest joins the pool before.
    const auto best = [&] { return pull >= high_ * mass ? high_ : std::max(pull / mass, low_); };
    double value = best();
    for (; !pools_.empty() && pools_.back().value <= value; pools_.pop_back()) {
      pull += pools_.back().pull;
      mass += pools_.back().mass;
      value = best();
    }
    pools_.push_back({pull, mass, value, end});
  }

  std::span<const Pool> pools() const { return pools_; }

  /// Writes the value of each position to its element.
  void write(std::span<const Ranked> order, std::span<double> x) const {
    std::size_t position = 0;
    for (const Pool& pool : pools_) {
      for (; position < pool.end; ++position) x[order[position].element] = pool.value;
    }
  }

 private:
  double low_;
  double high_;
  std::vector<Pool> pools_;
};

}  // namespace cloudcut::submodular
