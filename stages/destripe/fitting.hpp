// From points to a model, the same for a whole frame and for tiles. Each portion is counted; the
// counts add up to a plan; each portion gives its pairs; and those of all portions are fitted.

#pragma once

#include <cloudcut/solvers/problems/destripe/fit.hpp>
#include <cloudcut/stages/destripe/lines.hpp>

namespace cloudcut::destripe_stage {

/// In the order of the words of the option `correction`.
enum class Correction { automatic, gain, offset };

struct Options {
  explicit Options(const Settings& settings);

  std::vector<std::string> columns;
  std::vector<std::string> outputs;
  std::vector<std::string> groups;
  /// These two are empty if left out.
  std::string reference;
  std::string table;
  Correction correction;
};

/// The columns that a portion uses beside those that the options name, if its frame has them.
std::vector<std::string> helpful_columns();

/// One coordinate of one of the columns. Each has a fit of its own.
struct Channel {
  /// Among Options::columns.
  std::size_t column = 0;
  std::size_t coordinate = 0;
  std::string name{};
  double count = 0;
  double negatives = 0;
  double highest = -HUGE_VAL;
  double at_highest = 0;

  void add(const Channel& other);
  void archive(Archive& a) { a(column, coordinate, name, count, negatives, highest, at_highest); }
};

struct SurveyCensus {
  LineCensus lines{};
  destripe::SpacingSample spacing{};
  std::vector<Channel> channels{};
  double points = 0;
  double solid_points = 0;

  void add(const SurveyCensus& other);
  void archive(Archive& a) { a(lines, spacing, channels, points, solid_points); }
};

struct SurveyPlan {
  Lines lines{};
  std::vector<Channel> channels{};
  std::vector<destripe::ValueRange> ranges{};
  std::vector<Index> reference{};
  double points = 0;
  /// A survey that has hardly any single returns is compared by all.
  bool is_solid_only = true;
  /// Of the cubes, or 0 if there is nothing to compare.
  double side = 0;

  /// The fit takes no more than this.
  std::size_t most_pairs() const;
  void thin(Buffer<destripe::Pair>& pairs, std::size_t most) const;
  void archive(Archive& a) { a(lines, channels, ranges, reference, points, is_solid_only, side); }
};

/// A frame, or a tile with or without its halo.
class Portion {
 public:
  /// `files` has the input that each row came from, where that is known.
  Portion(const Options& options, Frame frame, Buffer<Index> files = {});

  const Options& options() const { return options_; }
  const Frame& frame() const { return frame_; }
  const Grouping& grouping() const { return grouping_; }
  SurveyCensus census() const;

  /// Gives each row its line, which most uses of points() need.
  void follow(const SurveyPlan& plan);
  destripe::Points points() const;
  destripe::Numbers values(const Channel& channel) const;

 private:
  GroupedRows grouped() const { return {grouping_, frame_, files_, takes_part_}; }

  const Options& options_;
  Frame frame_;
  Buffer<Index> files_;
  Grouping grouping_;
  /// x, y and any z, as float64.
  std::vector<Column> axes_;
  Buffer<std::uint8_t> takes_part_;
  Buffer<std::uint8_t> is_solid_;
  Buffer<Index> lines_;
  std::optional<Column> angles_;
  double radians_per_unit_ = 1;
};

/// Says which lines it found. `files` are the paths of the inputs, if the rows know theirs.
SurveyPlan plan_of(const Options& options, const Grouping& grouping, const SurveyCensus& census,
                   std::span<const std::string> files, const Monitor& monitor);

/// What the fit found for a channel.
struct Fit {
  destripe::Model model{};
  std::size_t pairs = 0;
  /// As in destripe::Result, or NaN.
  std::array<double, 2> held_out{NAN, NAN};

  void archive(Archive& a) { a(model, pairs, held_out); }
};

Fit fit_channel(const Options& options, const SurveyPlan& plan, std::size_t channel,
                Buffer<destripe::Pair> pairs, const Monitor& monitor);

}  // namespace cloudcut::destripe_stage
