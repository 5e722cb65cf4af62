// The passes of PDHG over vertices and edges; pdhg.hpp has the method. With d the net outflow, each
// vertex holds x, z = (2 x - the x before) / tau less what has flowed out since, and base = d + z.
// Pushing flow thus touches z alone, and d can be read off at any time.

#pragma once

#include <cloudcut/core/simd.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>

#include <cmath>
#include <cstdint>
#include <limits>
#include <type_traits>

namespace cloudcut::smooth {

/// One class a lane. A vertex or an edge has up to MostVectors vectors of Count numbers.
template <class Number, std::size_t Count, std::size_t MostVectors>
struct ClassLanes {
  using Real = Number;
  using Vector = simd::Vector<Real, Count>;
  static constexpr std::size_t kCount = Count;
  static constexpr std::size_t kMostVectors = MostVectors;

  [[gnu::always_inline]] static Vector load(const Real* from) { return simd::load<Count>(from); }

  /// Of positive numbers. Floats are split into a power of 2 and a mantissa near 1, whose logarithm
  /// is a short series.
  [[gnu::always_inline]] static Vector log(const Vector& a) {
    if constexpr (std::is_same_v<Real, float>) {
      using Bits = simd::Vector<std::int32_t, Count>;
      constexpr std::int32_t kBitsOfRootHalf = 0x3f3504f3;
      const Bits exponent = (reinterpret_cast<Bits>(a) - kBitsOfRootHalf) >> 23;
      const auto mantissa = reinterpret_cast<Vector>(reinterpret_cast<Bits>(a) - (exponent << 23));
      const Vector s = (mantissa - 1) / (mantissa + 1);
      const Vector t = s * s;
      return __builtin_convertvector(exponent, Vector) * 0.69314718F +
             s * (2 + t * (2.0F / 3 + t * (2.0F / 5 + t * (2.0F / 7))));
    } else {
      Vector logarithms{};
      for (std::size_t lane = 0; lane < Count; ++lane) logarithms[lane] = std::log(a[lane]);
      return logarithms;
    }
  }
};

/// The arrays have `vectors` vectors a vertex or edge, padded with zeros. The passes take a copy,
/// since a store could alias any field behind a reference.
template <class L>
struct Arrays {
  using Real = typename L::Real;

  Real* x;
  Real* z;
  Real* base;
  const Real* targets;  ///< m y, and for kl m smoothed(y)
  const Real* masses;   ///< one a vertex
  const Real* live;     ///< 1 in the lanes that hold a class
  Real* flow;
  const Edge* ends;
  const Real* capacities;  ///< one an edge, or null if all have `capacity`
  Real capacity;
  std::size_t vectors;
  Loss loss;
  Real offset;
  Real kept;  ///< 1 - smoothing

  /// A constant where there is one vector, so that the loops over them vanish.
  std::size_t width() const { return (L::kMostVectors == 1 ? 1 : vectors) * L::kCount; }
};

/// The objective and the two parts of the duality gap.
struct GapParts {
  double objective = 0;
  /// How far x is from the best answer to the flow.
  double vertex_gap = 0;
  /// How far the flow is from saturating the edges along which x changes.
  double edge_gap = 0;

  void operator+=(const GapParts& other) {
    objective += other.objective;
    vertex_gap += other.vertex_gap;
    edge_gap += other.edge_gap;
  }
};

/// With less, a step would be so long that rounding loses the simplex.
template <class Real>
inline constexpr Real kLeastStiffness = 1000 * std::numeric_limits<Real>::epsilon();

/// Minimizes over the simplex the second-order model of a vertex's loss, plus <d, x> and
/// stiffness / 2 times the squared move. That is a projection in a diagonal metric.
template <class L>
struct NewtonStep {
  using Real = typename L::Real;
  using Vector = typename L::Vector;

  [[gnu::always_inline]] NewtonStep(const Arrays<L>& a, std::size_t v, Real stiffness) {
    const std::size_t vectors = a.width() / L::kCount;
    Vector total{};
    Vector slope{};
    for (std::size_t j = 0, i = v * a.width(); j < vectors; ++j, i += L::kCount) {
      x[j] = L::load(a.x + i);
      outflow[j] = L::load(a.base + i) - L::load(a.z + i);
      Vector descent = L::load(a.targets + i);
      Vector curvature{};
      if (a.loss == Loss::kl) {
        const Vector inverse = 1 / (x[j] + a.offset);
        descent *= inverse;
        curvature = descent * inverse;
      } else if (a.loss == Loss::quadratic) {
        descent -= a.masses[v] * x[j];
        curvature += a.masses[v];
      } else {
        curvature += a.masses[v] * kLeastStiffness<Real>;
      }
      gradient[j] = outflow[j] - descent;
      steps[j] = L::load(a.live + j * L::kCount) / (curvature + stiffness);
      free[j] = x[j] - steps[j] * gradient[j];
      total += x[j] > 0 ? free[j] : Vector{};
      slope += x[j] > 0 ? steps[j] : Vector{};
    }

    // Michelot's method. The classes in use give a multiplier that is not too high, and nearly
    // always right.
    multiplier = (simd::sum(total) - 1) / simd::sum(slope);
    for (std::size_t round = 0;; ++round) {
      total = slope = Vector{};
      for (std::size_t j = 0; j < vectors; ++j) {
        next[j] = simd::max(free[j] - steps[j] * multiplier, Vector{});
        total += next[j];
        slope += next[j] > 0 ? steps[j] : Vector{};
      }
      const Vector surplus = simd::sum(total) - 1;
      if (surplus[0] <= 8 * std::numeric_limits<Real>::epsilon() || round == a.width()) return;
      multiplier += surplus / simd::sum(slope);
    }
  }

  Vector x[L::kMostVectors];
  Vector outflow[L::kMostVectors];
  Vector gradient[L::kMostVectors];
  Vector steps[L::kMostVectors];
  Vector free[L::kMostVectors];  ///< where the step leads with no constraint
  Vector next[L::kMostVectors];
  Vector multiplier;
};

template <class L>
CLOUDCUT_VECTORIZED void primal_step(const Arrays<L> a, std::size_t begin, std::size_t end,
                                     typename L::Real inverse_tau) {
  for (std::size_t v = begin; v < end; ++v) {
    const NewtonStep<L> step(a, v, inverse_tau);
    for (std::size_t j = 0, i = v * a.width(); j < a.width() / L::kCount; ++j, i += L::kCount) {
      const auto z = (step.next[j] + step.next[j] - step.x[j]) * inverse_tau;
      simd::store(a.x + i, step.next[j]);
      simd::store(a.z + i, z);
      simd::store(a.base + i, step.outflow[j] + z);
    }
  }
}

/// Each edge in turn evens out z at its ends, as far as its capacity allows.
template <class L>
CLOUDCUT_VECTORIZED void sweep(const Arrays<L> a, std::size_t begin, std::size_t end,
                               bool backwards) {
  using Vector = typename L::Vector;
  const std::size_t width = a.width();
  const std::ptrdiff_t stride = backwards ? -1 : 1;
  Vector limit = a.capacity - Vector{};
  for (std::size_t left = end - begin, e = backwards ? end - 1 : begin; left > 0;
       --left, e += stride) {
    if (a.capacities != nullptr) limit = a.capacities[e] - Vector{};
    auto* at_u = a.z + a.ends[e].u * width;
    auto* at_v = a.z + a.ends[e].v * width;
    auto* flow = a.flow + e * width;
    for (std::size_t i = 0; i < width; i += L::kCount) {
      const Vector zu = L::load(at_u + i);
      const Vector zv = L::load(at_v + i);
      const Vector before = L::load(flow + i);
      const Vector after = simd::max(simd::min(before + (zu - zv) / 2, limit), -limit);
      simd::store(flow + i, after);
      simd::store(at_u + i, zu - (after - before));
      simd::store(at_v + i, zv + (after - before));
    }
  }
}

/// Also adds the flows to `base`. From a base and z of 0, that sheds the rounding errors of d.
template <class L>
CLOUDCUT_VECTORIZED GapParts measure_edges(const Arrays<L> a, std::size_t begin, std::size_t end) {
  using Vector = typename L::Vector;
  constexpr std::size_t kEdgesPerSum = 64;
  const std::size_t width = a.width();
  GapParts terms;
  for (std::size_t first = begin; first < end; first += kEdgesPerSum) {
    Vector variation{};
    Vector gap{};
    for (std::size_t e = first; e < std::min(end, first + kEdgesPerSum); ++e) {
      const auto capacity = a.capacities != nullptr ? a.capacities[e] : a.capacity;
      const std::size_t u = a.ends[e].u * width;
      const std::size_t v = a.ends[e].v * width;
      for (std::size_t i = 0; i < width; i += L::kCount) {
        const Vector flow = L::load(a.flow + e * width + i);
        const Vector jump = L::load(a.x + u + i) - L::load(a.x + v + i);
        const Vector cost = capacity * simd::max(jump, -jump);
        variation += cost;
        gap += cost - flow * jump;
        simd::store(a.base + u + i, L::load(a.base + u + i) + flow);
        simd::store(a.base + v + i, L::load(a.base + v + i) - flow);
      }
    }
    terms += {.objective = simd::sum(variation)[0], .edge_gap = simd::sum(gap)[0]};
  }
  return terms;
}

/// The gap is what an all but undamped Newton step would gain: exact but for kl, and close there.
template <class L>
CLOUDCUT_VECTORIZED GapParts measure_vertices(const Arrays<L> a, std::size_t begin,
                                              std::size_t end) {
  using Real = typename L::Real;
  using Vector = typename L::Vector;
  GapParts terms;
  for (std::size_t v = begin; v < end; ++v) {
    const NewtonStep<L> step(a, v, kLeastStiffness<Real>);
    const Real mass = a.masses[v];
    Vector loss{};
    Vector gain{};
    for (std::size_t j = 0, i = v * a.width(); j < a.width() / L::kCount; ++j, i += L::kCount) {
      const Vector dead = 1 - L::load(a.live + j * L::kCount);
      const Vector move = step.next[j] - step.x[j];
      gain -= move * (step.gradient[j] + step.multiplier + move / (2 * step.steps[j] + dead));
      if (mass == 0) continue;
      const Vector target = L::load(a.targets + i);
      if (a.loss == Loss::kl) {
        loss += target * L::log(target / (mass * a.kept * (step.x[j] + a.offset)) + dead);
      } else if (a.loss == Loss::quadratic) {
        loss += (mass * step.x[j] - target) * (step.x[j] - target / mass) / 2;
      } else {
        loss -= target * step.x[j];
      }
    }
    terms += {.objective = simd::sum(loss)[0], .vertex_gap = simd::sum(gain)[0]};
  }
  return terms;
}

}  // namespace cloudcut::smooth
