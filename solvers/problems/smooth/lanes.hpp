// One class a lane: the vectors on which the PDHG passes work. Every function is inlined into its
// CLOUDCUT_VECTORIZED caller, and gives the same bits with any instruction set.

#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

// No call survives inlining, so it does not matter how vectors would be passed.
#pragma GCC diagnostic ignored "-Wpsabi"

namespace cloudcut::smooth {

/// A vertex or an edge has up to MostVectors vectors of Count numbers.
template <class Number, std::size_t Count, std::size_t MostVectors>
struct Lanes {
  using Real = Number;
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from a dependent alias
  typedef Real Vector __attribute__((vector_size(Count * sizeof(Real))));
  typedef std::int32_t Bits __attribute__((vector_size(Count * sizeof(Real))));
  static constexpr std::size_t kCount = Count;
  static constexpr std::size_t kMostVectors = MostVectors;

  [[gnu::always_inline]] static Vector load(const Real* from) {
    Vector vector;
    std::memcpy(&vector, from, sizeof vector);
    return vector;
  }
  [[gnu::always_inline]] static void store(Real* to, const Vector& vector) {
    std::memcpy(to, &vector, sizeof vector);
  }
  [[gnu::always_inline]] static Vector max(const Vector& a, const Vector& b) {
    return a > b ? a : b;
  }
  [[gnu::always_inline]] static Vector min(const Vector& a, const Vector& b) {
    return a < b ? a : b;
  }

  /// The sum of the lanes, in every lane.
  [[gnu::always_inline]] static Vector sum(const Vector& terms) {
    Vector a = terms;
    if constexpr (Count == 8) {
      a += __builtin_shufflevector(a, a, 4, 5, 6, 7, 0, 1, 2, 3);
      a += __builtin_shufflevector(a, a, 2, 3, 0, 1, 6, 7, 4, 5);
      return a + __builtin_shufflevector(a, a, 1, 0, 3, 2, 5, 4, 7, 6);
    } else {
      a += __builtin_shufflevector(a, a, 2, 3, 0, 1);
      return a + __builtin_shufflevector(a, a, 1, 0, 3, 2);
    }
  }

  /// Of positive numbers. Floats are split into a power of 2 and a mantissa near 1, whose logarithm
  /// is a short series.
  [[gnu::always_inline]] static Vector log(const Vector& a) {
    if constexpr (std::is_same_v<Real, float>) {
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

}  // namespace cloudcut::smooth
