// The option `where` of the stages that write a result. The problem is solved on all rows, and only
// the selected ones change:
//
//   const Where where(context);  // before solving, so that a wrong column fails at once
//   ...
//   where.assign(frame, output, result, frame.at(column));

#pragma once

#include <cloudcut/core/expression/expression.hpp>
#include <cloudcut/core/rows.hpp>
#include <cloudcut/pipeline/config/stage.hpp>

#include <optional>

namespace cloudcut {

Option where_option();

/// For a stage's check: rejects a `where` that does not parse.
void check_where(const Settings& settings);

class Where {
 public:
  /// Selects among the rows of the stage's first input, and adds `selected` to the summary. With
  /// no `where`, all rows are selected.
  explicit Where(StageContext& context) : Where(context, {0, context.input().rows()}) {}
  /// Likewise, but `selected` counts only these rows.
  Where(StageContext& context, Rows counted);
  explicit Where(Mask mask) : mask_(std::move(mask)) {}

  bool selects(std::size_t row) const { return !mask_ || (*mask_)[row] != 0; }

  /// As Frame::assign, for the selected rows. In an existing column the others stay bit for bit.
  /// In a new one they take the values of `input`, which the result was computed from.
  void assign(Frame& frame, std::string_view name, const Column& result, const Column& input) const;
  /// Likewise, but in a new column the other rows are unknown: NaN, empty, or -1 for labels.
  void assign(Frame& frame, std::string_view name, const Column& result) const;

 private:
  /// Each row itself, or kNoIndex.
  Buffer<Index> selected_rows() const;

  std::optional<Mask> mask_;
};

}  // namespace cloudcut
