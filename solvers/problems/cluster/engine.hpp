// The iterations of algorithm.hpp, compiled for one back end.

#pragma once

#include <cloudcut/solvers/problems/cluster/splitting.hpp>

#include <string>

namespace cloudcut::ginzburg_landau {

struct Minimum {
  Buffer<float> field;
  Descent descent;
};

struct Engine {
  /// The field x with x = A x in the rows where `free` is 1, and x = `known` where it is 0. `known`
  /// is 0 in the free rows, and A holds normalized weights.
  Buffer<float> (*harmonic)(const SlicedMatrix& matrix, std::size_t width,
                            std::span<const float> known, std::span<const float> free,
                            const Monitor& monitor);
  /// The power method's estimate of the largest eigenvalue of L.
  double (*top_eigenvalue)(const SlicedMatrix& matrix, const Model& model, const Monitor& monitor);
  Minimum (*minimize)(const SlicedMatrix& matrix, const Model& model, const Options& options);
};

Engine cpu_engine();

/// thrust_engine.cu as nvcc builds it. These two exist if CLOUDCUT_HAS_CUDA is defined.
Engine cuda_engine();
/// Why no GPU can run cuda_engine(), or nothing if one can.
std::string cuda_obstacle();

/// The same source on Thrust's TBB device system. Only the tests link it.
Engine thrust_tbb_engine();

/// As solve(), whatever `options.device` says.
Result solve_with(const Engine& engine, const Graph& graph, const Problem& problem,
                  const Options& options);

}  // namespace cloudcut::ginzburg_landau
