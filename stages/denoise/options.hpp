#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut::denoise_stage {

/// In the order of the words of the option `solver`, after `auto`.
enum class Solver { cut_pursuit, pfdr, pdhg, reflection };

/// The stage's options, with `auto` and the defaults that depend on others settled.
struct Options {
  explicit Options(const Settings& given);

  /// Whether each coordinate has the problem of solvers/problems/denoise/problem.hpp, before any
  /// bounds clip it.
  bool is_plain() const { return !is_euclidean && !is_sparse; }
  /// Why tiles cannot prove how close they come to the untiled result, or empty if they can.
  std::string against_proof() const;

  /// For the options that other stages have too, and stages/common reads.
  const Settings& settings;
  std::vector<std::string> columns;
  std::vector<std::string> outputs;
  /// Nothing is `auto`.
  std::optional<double> strength;
  bool normalizes;
  bool is_euclidean;
  bool is_sparse;
  /// Empty if all are 1.
  std::string row_weights;
  Solver solver;
  std::optional<double> tolerance;
  std::optional<std::size_t> max_iterations;
};

std::vector<Option> declared_options();
/// Rejects options that the chosen solver cannot honour.
void check(const Settings& settings);

}  // namespace cloudcut::denoise_stage
