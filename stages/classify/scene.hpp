// A frame as the classifier sees it: the rows that take part, their features and their graph.

#pragma once

#include <cloudcut/core/rows.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/problems/classify/lesson.hpp>
#include <cloudcut/stages/common/description.hpp>

#include <functional>

namespace cloudcut::classify_stage {

/// Calls work(context, own) with an input of only the rows that take part and are no noise, and
/// with their graph if there is one. Spreads its result over all rows again, and counts the
/// `noise_points` among `own`.
Frame on_participants(StageContext& context, Rows own, std::size_t& noise_points,
                      const std::function<Frame(StageContext&, Rows)>& work);

/// Those rows alone, with no graph.
Frame participants_in(const Frame& frame, const Settings& settings);

struct Scene {
  /// The graph is the frame's. If it has none, a cloud gets that of its 8 nearest, and a table that
  /// of its features if it `has_labels` to spread.
  Scene(const Frame& frame, const Recipe& recipe, const Frame& ground, bool has_labels,
        const Monitor& monitor);

  /// Those of `own` that have features.
  Buffer<Index> described(Rows own) const;
  /// `is_own` if these are the rows to classify.
  classify::Lesson lesson(std::span<const std::int32_t> labels, Rows own,
                          const classify::Counts& counts, bool is_own, const Monitor& monitor);

  /// It is freed as soon as it has served.
  std::optional<Description> description;
  classify::Terraces terraces;
  std::shared_ptr<const Graph> graph;
  /// To the labels of each class, once they have been counted.
  Buffer<std::uint8_t> hops;
};

}  // namespace cloudcut::classify_stage
