#pragma once

#include <cloudcut/pipeline/config/dag.hpp>
#include <cloudcut/report/sample.hpp>

namespace cloudcut::report {

/// What all rows of a run add up to.
struct Tally {
  /// Rows by their label before and after, with -1 for unknown. Empty if there are too many pairs.
  std::map<std::pair<double, double>, std::uint64_t> moves;
  bool overflowed = false;
  /// Rows that are known on both sides, those of them that changed, and their squared changes.
  std::uint64_t compared = 0;
  std::uint64_t changed = 0;
  double squares = 0;
  /// Rows that are known only afterwards.
  std::uint64_t filled = 0;
};

/// A stage's result beside what it started from, over one frame or many tiles.
class Comparison {
 public:
  /// Nothing if there is no column to show. A stage with no `section` shows what its frame holds.
  static std::optional<Comparison> of(const Dag& dag, const Node& node, const Frame& before,
                                      const Frame& after, std::size_t capacity);

  void add(const Frame& before, const Frame& after);

  const Sample& sample() const { return sample_; }
  /// Null if the stage started from no column.
  const Field* before() const { return has_before_ ? sample_.fields().data() : nullptr; }
  const Field& after() const { return sample_.fields()[has_before_ ? 1 : 0]; }
  /// The photo behind labels, or null.
  const Field* backdrop() const { return has_backdrop_ ? &sample_.fields().back() : nullptr; }
  /// Whether before and after are in the same terms.
  bool is_comparable() const {
    return has_before_ && before()->layer.meaning == after().layer.meaning;
  }
  const Tally& tally() const { return tally_; }
  const LabelNames& names() const { return names_; }

 private:
  Comparison(Sample sample, bool has_before, bool has_backdrop)
      : sample_(std::move(sample)), has_before_(has_before), has_backdrop_(has_backdrop) {}
  void count(const LayerReader& before, const LayerReader& after, std::size_t rows);

  Sample sample_;
  bool has_before_;
  bool has_backdrop_;
  LabelNames names_;
  Tally tally_;
};

}  // namespace cloudcut::report
