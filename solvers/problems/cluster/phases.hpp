#pragma once

#include <cloudcut/solvers/problems/cluster/ginzburg_landau.hpp>
#include <cloudcut/solvers/problems/cluster/matrix.hpp>

namespace cloudcut::ginzburg_landau {

/// How a row of a field holds u. Two classes take one number, which is 1 for the second. More take
/// one each, less their constant mean so that they sum to 0, and then zeros to fill whole vectors.
class Phases {
 public:
  explicit Phases(std::size_t classes) : classes_(classes) {}

  std::size_t classes() const { return classes_; }
  std::size_t coordinates() const { return classes_ == 2 ? 1 : classes_; }
  std::size_t width() const {
    return classes_ == 2 ? 1 : (classes_ + kSlice - 1) / kSlice * kSlice;
  }
  /// u less what is stored.
  float offset() const { return 2.0F / classes_ - 1; }

  /// How much a row leans to a class.
  float score(const float* row, std::size_t k) const {
    return classes_ > 2 ? row[k] : k == 1 ? row[0] : -row[0];
  }

  /// Rows wholly of the given classes, or of zeros for -1.
  Buffer<float> pure(std::span<const std::int32_t> classes) const;

  /// Sets the class and confidence of each of the `vertices` from its row of the field.
  void decide(std::span<const float> field, std::span<const Index> vertices, Result& result) const;

 private:
  std::size_t classes_;
};

/// The result before anything is solved: the labels with confidence 1, and nothing else known.
Result known_only(std::size_t vertex_count, const Problem& problem);

}  // namespace cloudcut::ginzburg_landau
