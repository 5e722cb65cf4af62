#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/knn.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/solvers/learning/pca.hpp>
#include <cloudcut/stages/classify/scene.hpp>
#include <cloudcut/stages/common/noise_classes.hpp>

#include <numeric>

namespace cloudcut::classify_stage {
namespace {

Graph graph_of_table(const Description& description, const Monitor& monitor) {
  constexpr std::size_t kAxes = 30;
  Buffer<float> values(description.rows() * description.width());
  parallel_for(description.rows(), [&](std::size_t row) {
    description.load(static_cast<Index>(row),
                     {&values[row * description.width()], description.width()});
  });
  Column places = standardized(Features({Column(std::move(values), description.width())}), monitor);
  const std::size_t rank = std::min(places.rows(), places.width());
  if (rank > kAxes && rank <= pca::kMaxSide) {
    places = pca::solve(Features({places}), kAxes, monitor, pca::Fit::sample).scores;
  }
  return knn_graph(places.values<double>(), places.width(),
                   {.method = KnnMethod::exact, .monitor = monitor});
}

/// Whichever column has the labels, noise under the ground would spoil every height.
std::shared_ptr<const Participants> signal_in(const Frame& frame, const Settings& settings) {
  return without_noise(frame, {"classification"}, settings);
}

}  // namespace

Frame on_participants(StageContext& context, Rows own, std::size_t& noise_points,
                      const std::function<Frame(StageContext&, Rows)>& work) {
  const GraphUse use = context.input().graph() ? GraphUse::needs : GraphUse::keeps;
  const auto survey = participants_of(context.input());
  return run_on(survey, context, use, [&](StageContext& outer) {
    const Rows taking_part = survey ? survey->within(own) : own;
    const auto signal = signal_in(outer.input(), outer.settings);
    const Rows rest = signal ? signal->within(taking_part) : taking_part;
    noise_points = taking_part.size() - rest.size();
    return run_on(signal, outer, use, [&](StageContext& inner) { return work(inner, rest); });
  });
}

Frame participants_in(const Frame& frame, const Settings& settings) {
  const Frame rows = only(frame, participants_of(frame));
  return only(rows, signal_in(rows, settings));
}

Scene::Scene(const Frame& frame, const Recipe& recipe, const Frame& ground, bool has_labels,
             const Monitor& monitor)
    : description(std::in_place, frame, recipe, ground, monitor),
      terraces(description->terraces()),
      graph(frame.graph()) {
  if (graph) return;
  graph = std::make_shared<Graph>(
      recipe.is_cloud()
          ? knn_graph(description->positions().values<double>(), 3, {.monitor = monitor})
      : has_labels ? graph_of_table(*description, monitor)
                   : Graph(frame.rows(), {}));
}

Buffer<Index> Scene::described(Rows own) const {
  return parallel_select(
      own.end, [&](std::size_t row) { return row >= own.begin && description->is_described(row); });
}

classify::Lesson Scene::lesson(std::span<const std::int32_t> labels, Rows own,
                               const classify::Counts& counts, bool is_own,
                               const Monitor& monitor) {
  return classify::gather_lesson({*description, *graph, terraces, labels, described(own)}, counts,
                                 is_own ? &hops : nullptr, monitor);
}

}  // namespace cloudcut::classify_stage
