// A forest and a logistic regression, averaged in the shares that predict held-out labels best.

#pragma once

#include <cloudcut/core/index.hpp>
#include <cloudcut/solvers/learning/forest.hpp>

namespace cloudcut {

class Blend {
 public:
  /// Cross-validates both on `folds`, which may be none. The examples must outlive it.
  Blend(const forest::Examples& examples, std::span<const std::vector<Index>> folds,
        const Monitor& monitor);

  /// The share of the regression, from 0 to 1.
  double linear_share() const { return linear_share_; }
  /// For each row of the folds in turn, the class that it got while it was held out.
  std::span<const std::int32_t> held_out_classes() const { return held_out_classes_; }

  /// Learns from all labels, and gives each row a probability for each class.
  std::vector<float> scores() const;

 private:
  forest::Examples examples_;
  Monitor monitor_;
  double linear_share_ = 0;
  std::vector<std::int32_t> held_out_classes_;
};

}  // namespace cloudcut
