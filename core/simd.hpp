// Short vectors for hot loops. Each lane is a number of its own, so any instructions give the same
// bits. Every function is inlined into its CLOUDCUT_VECTORIZED caller.

#pragma once

#include <cstddef>  // defines __GLIBC__
#include <cstring>

// No call survives inlining, so it does not matter how vectors would be passed.
#pragma GCC diagnostic ignored "-Wpsabi"

/// Compiles a function twice, and picks the AVX2 version at start-up where the processor has it.
/// Both give the same bits, since nothing is reassociated or fused.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(CLOUDCUT_SANITIZED)
#define CLOUDCUT_VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define CLOUDCUT_VECTORIZED
#endif

namespace cloudcut::simd {

template <class T, std::size_t Lanes>
struct VectorOf {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from a dependent alias
  typedef T Type __attribute__((vector_size(Lanes * sizeof(T))));
};
template <class T, std::size_t Lanes>
using Vector = typename VectorOf<T, Lanes>::Type;

/// From any address.
template <std::size_t Lanes, class T>
[[gnu::always_inline]] inline Vector<T, Lanes> load(const T* from) {
  Vector<T, Lanes> vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class T, class V>
[[gnu::always_inline]] inline void store(T* to, const V& vector) {
  std::memcpy(to, &vector, sizeof vector);
}

template <class V>
[[gnu::always_inline]] inline V max(const V& a, const V& b) {
  return a > b ? a : b;
}

template <class V>
[[gnu::always_inline]] inline V min(const V& a, const V& b) {
  return a < b ? a : b;
}

/// The sum of four or eight lanes, in every lane. It adds one half to the other, again and again.
template <class V>
[[gnu::always_inline]] inline V sum(const V& terms) {
  V a = terms;
  if constexpr (sizeof a == 8 * sizeof a[0]) {
    a += __builtin_shufflevector(a, a, 4, 5, 6, 7, 0, 1, 2, 3);
    a += __builtin_shufflevector(a, a, 2, 3, 0, 1, 6, 7, 4, 5);
    return a + __builtin_shufflevector(a, a, 1, 0, 3, 2, 5, 4, 7, 6);
  } else {
    a += __builtin_shufflevector(a, a, 2, 3, 0, 1);
    return a + __builtin_shufflevector(a, a, 1, 0, 3, 2);
  }
}

}  // namespace cloudcut::simd
