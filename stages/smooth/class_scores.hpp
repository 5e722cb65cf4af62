#pragma once

#include <cloudcut/core/error.hpp>
#include <cloudcut/core/frame.hpp>

#include <span>
#include <string>
#include <vector>

namespace cloudcut::smooth_stage {

/// What a classifier said of each row, whether as a score for each class, as one probability or as
/// a hard label. Classes are numbered from 0.
class ClassScores {
 public:
  enum class Form { scores, probability, labels };

  /// `codes` are the user's, one for each class. With none, scores are numbered from 0, and labels
  /// stand for themselves. A value that fits none of the forms is a DataError that names its row.
  ClassScores(const Frame& frame, std::span<const std::string> columns,
              std::vector<std::int32_t> codes);

  Form form() const { return form_; }
  std::size_t classes() const { return codes_.size(); }
  bool is_text() const { return !dictionary_.empty(); }
  /// For text, places in its dictionary.
  std::span<const std::int32_t> codes() const { return codes_; }
  /// The code or text of a class, and "unknown" for -1.
  std::string name_of(std::int32_t label) const;
  std::vector<std::string> names() const;

  /// Of each row, the first class with the highest score, or -1 if the row was not observed.
  std::span<const std::int32_t> best() const { return best_; }
  /// Each row sums to 1. It is uniform where the row was not observed.
  std::span<const double> shares() const { return shares_; }

  /// Classes, or -1, as the user's codes or text.
  Column to_column(Buffer<std::int32_t> labels) const;
  /// The class of each row of a column of codes or text, and -1 where that is none of them.
  Buffer<std::int32_t> classes_in(const Frame& frame, const std::string& name) const;

 private:
  void read_labels(const Frame& frame, const std::string& name);
  void read_scores(const Column& scores, const Location& source);

  Form form_ = Form::labels;
  std::vector<std::int32_t> codes_;
  std::vector<std::string> dictionary_;
  Buffer<std::int32_t> best_;
  Buffer<double> shares_;
};

}  // namespace cloudcut::smooth_stage
