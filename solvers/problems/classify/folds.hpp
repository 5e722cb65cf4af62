#pragma once

#include <cloudcut/solvers/problems/classify/examples.hpp>

namespace cloudcut::classify {

inline constexpr std::int32_t kFolds = 5;

struct Folds {
  std::vector<std::int32_t> of_example;
  std::vector<std::int32_t> classes_of_one_patch;
};

/// Deals the patches of each class out to the folds, evenly by their rows. A patch that holds most
/// of its class is first cut in two, or there would be nothing to learn that class from.
Folds deal_patches(const Examples& examples, std::size_t classes);

}  // namespace cloudcut::classify
