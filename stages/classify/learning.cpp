#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/solvers/problems/classify/training.hpp>
#include <cloudcut/stages/classify/learning.hpp>
#include <cloudcut/stages/classify/scene.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/table_columns.hpp>
#include <cloudcut/stages/registry.hpp>

#include <fmt/core.h>

#include <numeric>

namespace cloudcut::classify_stage {
namespace {

/// The spacing comes from `points`, and the columns from `rows`.
Recipe choose_recipe(const Settings& settings, const std::string& labels, const Frame& points,
                     const Frame& rows, const Frame* target, const Monitor& monitor) {
  std::vector<std::string> answers = settings.texts("probabilities");
  answers.insert(answers.begin(), {labels, settings.text("output"), settings.text("confidence")});
  const bool is_cloud = is_taken_for_cloud(points, settings, answers, monitor);
  Recipe recipe = recipe_for(
      rows, {is_cloud ? &points : nullptr, settings.texts("columns"), answers, target}, monitor);
  monitor.note(features_text(recipe));
  const bool lies_in_a_plane =
      (rows.find("x") != nullptr && rows.find("y") != nullptr) || !rows.metadata().shape.empty();
  if (!is_cloud && lies_in_a_plane) {
    monitor.warn(
        "the rows of a table are held out one by one, so if the labels lie in strokes, the "
        "accuracy "
        "to expect is too high");
  }
  return recipe;
}

/// Evenly spaced rows of all frames, with the columns that they all have.
class Pool {
 public:
  void add(const Frame& frame, std::size_t most) {
    Buffer<Index> rows;
    const std::size_t count = std::min(most, frame.rows());
    for (std::size_t i = 0; i < count; ++i) rows.push_back(i * frame.rows() / count);
    parts_.push_back(frame.take(rows));
  }

  /// Leaves the pool empty.
  Frame join() {
    for (Frame& part : parts_) {
      for (const std::string& name : part.names()) {
        const auto lacks = [&](const Frame& other) { return other.find(name) == nullptr; };
        if (std::ranges::any_of(parts_, lacks)) part.remove(name);
      }
    }
    return concatenate(std::move(parts_));
  }

 private:
  std::vector<Frame> parts_;
};

void forget_unknown(LabelTally& tally, const Settings& settings, const Monitor& monitor) {
  const std::vector<std::string> unknown = tally.unknown_labels(settings);
  if (!settings.has("unknown") && unknown.size() > 1) {
    monitor.note(
        "most rows are of class 1, so it counts as unknown; `unknown: 0` makes it a class");
  }
  tally.forget(unknown);
}

void require_two_classes(const Classes& classes, const Location& place, std::string_view advice) {
  if (classes.names.size() >= 2) return;
  throw DataError(place, fmt::format("{}; label a few rows of each class{}",
                                     classes.names.empty() ? "no row has a label"
                                                           : fmt::format("only class {} has labels",
                                                                         classes.names[0]),
                                     advice));
}

constexpr std::size_t kPooledRows = 20000;

/// One at a time, and twice if there are several, so that memory holds only one.
class TrainingFiles {
 public:
  TrainingFiles(const Settings& settings, const Monitor& monitor)
      : settings_(settings), paths_(settings.texts("train")), monitor_(monitor) {}

  Syllabus plan(const Frame& target) {
    Syllabus syllabus;
    double most = 0;
    std::size_t richest = 0;
    Pool pool;
    for (std::size_t i = 0; i < paths_.size(); ++i) {
      LabelTally tally = LabelTally::of(open(i), labels_);
      forget_unknown(tally, settings_, monitor_);
      syllabus.tally.add(tally, place_of(frame_, labels_));
      const double rows = std::reduce(tally.counts.labelled.begin(), tally.counts.labelled.end());
      if (rows > most) richest = i;
      most = std::max(most, rows);
      if (rows > 0 && paths_.size() > 1) pool.add(frame_, kPooledRows / paths_.size() + 100);
      classes_.push_back(std::move(tally.classes));
    }
    require_two_classes(syllabus.tally.classes, place_of(open(richest), labels_), "");
    syllabus.labels = labels_;
    syllabus.recipe = choose_recipe(settings_, labels_, frame_,
                                    paths_.size() > 1 ? pool.join() : frame_, &target, monitor_);
    return syllabus;
  }

  classify::Lesson lesson(const Syllabus& syllabus) {
    classify::Lesson all;
    for (std::size_t i = 0; i < paths_.size(); ++i) {
      if (classes_[i].names.empty()) continue;
      require_ingredients(syllabus.recipe, open(i), "the training on the other files");
      // Class 1 may be known in one file and unknown in the next.
      Classes known = syllabus.tally.classes;
      for (std::string& name : known.names) {
        if (std::ranges::count(classes_[i].names, name) == 0) name = std::string(1, '\0');
      }
      all.add(Scene(frame_, syllabus.recipe, Frame(), false, monitor_)
                  .lesson(known.of(frame_, labels_), {0, frame_.rows()}, syllabus.tally.counts,
                          false, monitor_));
    }
    return all;
  }

 private:
  const Frame& open(std::size_t file) {
    if (std::exchange(opened_, file) == file) return frame_;
    const Stage& read = find_stage(all_stages(), "read");
    const Settings options = configure(read, std::array{Argument{"path", {paths_[file]}, true}});
    StageContext context{options, {}, monitor_};
    frame_ = Frame();
    frame_ = run_checked(read, context);
    if (labels_.empty()) labels_ = labels_name(settings_, frame_);
    frame_ = participants_in(frame_, settings_);
    frame_.set_graph(nullptr);
    return frame_;
  }

  const Settings& settings_;
  std::vector<std::string> paths_;
  const Monitor& monitor_;
  std::string labels_;
  /// Of each file.
  std::vector<Classes> classes_;
  std::optional<std::size_t> opened_;
  Frame frame_;
};

}  // namespace

bool learns_from_input(const Settings& settings) {
  return !settings.has("model") && !settings.has("train");
}

std::string output_name(const Settings& settings, const std::string& labels) {
  for (const char* option : {"output", "labels"}) {
    if (settings.has(option)) return settings.text(option);
  }
  return labels;
}

Syllabus plan_lessons(const Settings& settings, const std::string& labels, LabelTally tally,
                      const Frame& sample, const Monitor& monitor) {
  forget_unknown(tally, settings, monitor);
  require_two_classes(tally.classes, place_of(sample, labels), ", or give `train` or `model`");
  if (tally.counts.unlabelled == 0 && !settings.has("save_model")) {
    monitor.warn(
        "every row has a label, so none changes; `unknown` names a label that means none, and "
        "`smooth --learn` mends labels");
  }
  return {labels, std::move(tally),
          choose_recipe(settings, labels, sample, sample, nullptr, monitor)};
}

void Learnt::save(const std::string& path) const {
  Model saved = model;
  saved.classifier.tuning = elsewhere;
  write_model(saved, path);
}

Learnt learn(const Settings& settings, const Syllabus& syllabus, classify::Lesson lesson,
             const Monitor& monitor) {
  if (lesson.examples.rows.empty()) throw DataError("no row that has a label has a position");
  const Classes& classes = syllabus.tally.classes;
  classify::Trained trained = classify::train(std::move(lesson), syllabus.tally.counts,
                                              {.blend = settings.optional_number("blend"),
                                               .strength = settings.optional_number("strength"),
                                               .is_cloud = syllabus.recipe.is_cloud(),
                                               .is_for_elsewhere_too = settings.has("save_model"),
                                               .monitor = monitor});
  std::vector<std::string> lonely;
  lonely.reserve(trained.classes_of_one_patch.size());
  for (const std::int32_t k : trained.classes_of_one_patch) lonely.push_back(classes.names[k]);
  if (!lonely.empty()) {
    monitor.warn(
        fmt::format("the labels of {} lie mostly in one patch, so the accuracy to "
                    "expect is too high; label a few more places",
                    classes_text(lonely)));
  }
  return {{syllabus.labels, classes, syllabus.recipe, std::move(trained.classifier)},
          std::move(trained.elsewhere)};
}

Learnt learn_elsewhere(const Settings& settings, const Frame& target, const Monitor& monitor) {
  const auto check = [&](const Recipe& recipe, const std::string& source) {
    if (target.rows() == 0) return;
    require_ingredients(recipe, target, source);
    warn_of_differences(recipe, target, monitor);
  };
  if (settings.has("train")) {
    std::optional<TrainingFiles> files(std::in_place, settings, monitor);
    const Syllabus syllabus = files->plan(target);
    check(syllabus.recipe, "the training");
    classify::Lesson lesson = files->lesson(syllabus);
    files.reset();
    return learn(settings, syllabus, std::move(lesson), monitor);
  }
  Model model = read_model(settings.text("model"));
  check(model.recipe, "the model " + settings.text("model"));
  double& strength = model.classifier.tuning.strength;
  strength = settings.optional_number("strength").value_or(strength);
  return {std::move(model)};
}

}  // namespace cloudcut::classify_stage
