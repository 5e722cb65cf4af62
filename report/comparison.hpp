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
  /// As the stage gave it.
  const Section& section() const { return section_; }
  /// The sample of the columns that tell the section's parts apart.
  Frame part_columns() const;

 private:
  Comparison(Section section, Sample sample, bool has_before, bool has_backdrop)
      : section_(std::move(section)),
        sample_(std::move(sample)),
        has_before_(has_before),
        has_backdrop_(has_backdrop) {}
  std::size_t first_part_field() const { return has_before_ ? 2 : 1; }
  void count(const LayerReader& before, const LayerReader& after, std::size_t rows);

  Section section_;
  /// Its fields are before, after, the columns of the parts, and the backdrop.
  Sample sample_;
  /// The columns of the parts with no rows, for their texts.
  std::vector<Column> part_patterns_;
  bool has_before_;
  bool has_backdrop_;
  LabelNames names_;
  Tally tally_;
};

}  // namespace cloudcut::report
