#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/classify/doubts.hpp>
#include <cloudcut/solvers/problems/classify/hops.hpp>
#include <cloudcut/stages/classify/labelling.hpp>
#include <cloudcut/stages/classify/learning.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/common/table_columns.hpp>
#include <cloudcut/stages/common/where.hpp>

#include <fmt/format.h>

#include <numeric>

namespace cloudcut::classify_stage {
namespace {

constexpr std::size_t kPlacesShown = 5;
constexpr std::size_t kPlacesKept = 64;

smooth::Result probabilities_of(const Model& model, Scene& scene,
                                std::span<const std::int32_t> known, const Monitor& monitor) {
  const classify::Classifier& classifier = model.classifier;
  const std::size_t classes = classifier.forest.classes;
  if (classifier.tuning.blend > 0 && scene.hops.empty()) {
    scene.hops = classify::hops_to_labels(Adjacency(*scene.graph), known, classes, monitor).of_rows;
  }
  const Buffer<double> evidence =
      classify::evidence_of(classifier, *scene.description, known, scene.hops, monitor);
  scene.description.reset();
  const Graph graph = scene.terraces.applied_to(*std::exchange(scene.graph, nullptr));
  return classify::regularize(graph, evidence, classes, classifier.tuning, monitor);
}

/// A column with no value in it, as a table to be labelled has, takes the kind of the labels.
void suit_to_labels(Frame& frame, const std::string& name, const Column& labels) {
  const Column* existing = frame.find(name);
  if (existing == nullptr || existing->width() != 1 || can_blend(*existing, labels)) return;
  LabelTally present = LabelTally::of(frame, name);
  present.forget({});
  if (!present.classes.names.empty()) {
    throw DataError(place_of(frame, name),
                    fmt::format("the classes are {}, unlike this column; name another `output`",
                                labels.type() == Type::text ? "text" : "numbers"));
  }
  frame.set(name, blend_with_unknown(labels, Buffer<Index>(frame.rows(), kNoIndex)));
}

/// One column of all classes, or one for each.
void write_probabilities(StageContext& context, const Where& where,
                         std::span<const double> probabilities, std::size_t classes) {
  Frame& frame = context.input();
  const std::vector<std::string> names = context.settings.texts("probabilities");
  for (std::size_t c = 0; c < names.size(); ++c) {
    const std::size_t width = classes / names.size();
    Buffer<float> part(frame.rows() * width);
    parallel_for(part.size(), [&](std::size_t i) {
      part[i] = static_cast<float>(probabilities[i / width * classes + c + i % width]);
    });
    where.assign(frame, names[c], Column(std::move(part), width));
  }
}

std::string place_text(const Frame& frame, Index row, bool is_cloud) {
  if (!is_cloud) return fmt::format("row {}", row + 1);
  const Column xyz = frame.take({&row, 1}).numbers(axes_in(frame));
  return fmt::format("{:.10g}", fmt::join(xyz.values<double>(), " "));
}

/// The weightiest, but each counts half for every one before it between the same two classes.
std::vector<std::string> places_to_label(const Model& model, std::vector<Findings::Place> places) {
  std::vector<std::string> texts;
  while (texts.size() < kPlacesShown && !places.empty()) {
    const auto best = std::ranges::max_element(places, {}, &Findings::Place::weight);
    const std::array classes = best->classes;
    texts.push_back(fmt::format("{} ({} or {})", best->where, model.classes.names[classes[0]],
                                model.classes.names[classes[1]]));
    places.erase(best);
    for (Findings::Place& place : places) place.weight /= place.classes == classes ? 2 : 1;
  }
  return texts;
}

void report_expectations(const Model& model, const Settings& settings, Values& summary,
                         const Monitor& monitor) {
  const classify::Tuning& tuning = model.classifier.tuning;
  NamedNumbers recall;
  NamedNumbers iou;
  std::vector<std::string> parts;
  std::vector<std::string> untried;
  double sum = 0;
  for (std::size_t k = 0; k < tuning.iou.size(); ++k) {
    const std::string& name = model.classes.names[k];
    if (std::isnan(tuning.iou[k])) {
      untried.push_back(name);
      continue;
    }
    recall.emplace_back(name, tuning.recall[k]);
    sum += iou.emplace_back(name, tuning.iou[k]).second;
    parts.push_back(fmt::format("{} {:.0f}%", name + ':', 100 * tuning.recall[k]));
  }
  const auto if_tried = [&](double value) { return iou.empty() ? Value() : Value(value); };
  summary.set("expected_accuracy", if_tried(tuning.accuracy));
  summary.set("expected_mean_iou", if_tried(sum / static_cast<double>(iou.size())));
  summary.set("expected_iou", iou);
  summary.set("expected_recall", recall);
  if (!untried.empty()) {
    monitor.warn(fmt::format("there are too few labels of {} to tell what to expect",
                             classes_text(untried)));
  }
  if (iou.empty()) return;
  monitor.note(
      fmt::format("expect {:.1f}% to be right{}; by class, {}", 100 * tuning.accuracy,
                  learns_from_input(settings) ? "" : " on rows like those that were learnt from",
                  listed(parts)));
}

}  // namespace

void Findings::add(const Findings& other) {
  given.resize(std::max(given.size(), other.given.size()));
  for (std::size_t k = 0; k < other.given.size(); ++k) given[k] += other.given[k];
  confidence += other.confidence;

  places.insert(places.end(), other.places.begin(), other.places.end());
  std::ranges::stable_sort(places, std::greater(), &Place::weight);
  places.resize(std::min(places.size(), kPlacesKept));
}

Findings label_rows(StageContext& context, const Model& model, Scene scene,
                    std::span<const std::int32_t> known, Rows own) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  const std::size_t classes = model.classes.names.size();
  if (const std::size_t names = settings.texts("probabilities").size();
      names > 1 && names != classes) {
    throw DataError(
        fmt::format("`probabilities` names {} columns; name one, or one for each of the "
                    "classes {}",
                    names, listed(model.classes.names)));
  }
  const Where where(context, own);
  const auto is_known = [&](std::size_t row) { return !known.empty() && known[row] >= 0; };
  Mask written(frame.rows());
  parallel_for(frame.rows(), [&](std::size_t row) {
    written[row] = is_known(row) || (where.selects(row) && scene.description->is_described(row));
  });
  const Column positions = scene.description->positions();
  const smooth::Result result = probabilities_of(model, scene, known, context.monitor);
  report_solver(context, "pdhg", model.classifier.tuning.strength, result.certificate);

  Buffer<std::int32_t> labels(frame.rows());
  Buffer<float> confidence(frame.rows());
  parallel_for(frame.rows(), [&](std::size_t row) {
    const double* first = &result.values[row * classes];
    labels[row] = is_known(row) ? known[row] : std::max_element(first, first + classes) - first;
    confidence[row] = is_known(row) ? 1 : static_cast<float>(first[labels[row]]);
  });
  const Buffer<Index> decided = parallel_select(own.end, [&](std::size_t row) {
    return row >= own.begin && written[row] != 0 && !is_known(row);
  });
  Findings findings{std::vector<double>(classes)};

  for (const Index row : decided) {
    ++findings.given[labels[row]];
    findings.confidence += confidence[row];
  }
  for (const classify::Doubt& doubt :
       classify::find_doubts(positions.values<double>(), model.recipe.spacing, decided,
                             result.values, classes, kPlacesKept)) {
    findings.places.push_back(
        {doubt.weight, doubt.classes, place_text(frame, doubt.row, model.recipe.is_cloud())});
  }

  const Where chosen(std::move(written));
  const std::string output = output_name(settings, model.labels);
  const Column column = model.classes.to_column(std::move(labels));
  suit_to_labels(frame, output, column);
  chosen.assign(frame, output, column);
  if (!known.empty()) context.stand_ins.emplace_back(output, model.labels);
  if (settings.has("confidence")) {
    chosen.assign(frame, settings.text("confidence"), Column(std::move(confidence)));
  }
  write_probabilities(context, chosen, result.values, classes);
  return findings;
}

void report_findings(const Model& model, const Findings& findings, const Settings& settings,
                     Values& summary, const Monitor& monitor) {
  NamedNumbers given;
  for (std::size_t k = 0; k < findings.given.size(); ++k) {
    given.emplace_back(model.classes.names[k], findings.given[k]);
  }
  const double rows = std::reduce(findings.given.begin(), findings.given.end());
  summary.set("output", output_name(settings, model.labels));
  summary.set("columns", model.recipe.names());
  summary.set("classes", model.classes.names);
  summary.set("classified", static_cast<std::int64_t>(rows));
  summary.set("given", std::move(given));
  summary.set("mean_confidence", rows > 0 ? Value(findings.confidence / rows) : Value());
  summary.set("blend", model.classifier.tuning.blend);
  report_expectations(model, settings, summary, monitor);

  const std::vector<std::string> places = places_to_label(model, findings.places);
  summary.set("label_next", places);
  if (places.empty()) return;
  monitor.note(fmt::format("another label would help most at {}", fmt::join(places, "; ")));
}

}  // namespace cloudcut::classify_stage
