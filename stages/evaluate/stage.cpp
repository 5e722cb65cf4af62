#include <cloudcut/core/labels.hpp>
#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/stages/evaluate/label_scores.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_set>

namespace cloudcut::evaluate_stage {
namespace {

enum class Compare { automatic, labels, values };

bool could_be_labels(const Frame& frame, const std::string& name) {
  const Column& column = frame.at(name);
  const auto is_it = [&](std::string_view role) { return frame.find(role) == &column; };
  if (is_it("nir") || std::ranges::any_of(kPointRoles, is_it)) return false;
  std::unordered_set<double> distinct;
  const auto is_label = [&](double value) {
    if (std::isnan(value)) return true;
    distinct.insert(value);
    return value == std::rint(value) && distinct.size() <= kMaxScoredClasses;
  };
  return column.width() == 1 &&
         column.visit([&](auto values) { return std::ranges::all_of(values, is_label); });
}

bool compares_labels(const Settings& settings, const Frame& frame) {
  const auto compare = settings.choice<Compare>("compare");
  if (compare != Compare::automatic) return compare == Compare::labels;
  const std::string found = settings.text("column");
  const std::string truth = settings.text("truth");
  return settings.flag("match") || frame.at(found).type() == Type::text ||
         frame.at(truth).type() == Type::text ||
         (could_be_labels(frame, found) && could_be_labels(frame, truth));
}

/// Text with no code for the words that mean unknown.
Column without_marks(const Column& column, bool has_signs) {
  if (column.type() != Type::text) return column;
  const std::span words = column.dictionary();
  const std::span given = column.values<std::int32_t>();
  Buffer<std::int32_t> codes(given.begin(), given.end());
  for (std::int32_t& code : codes)
    code = code < 0 || means_unknown(words[code], has_signs) ? -1 : code;
  return Column::text(std::move(codes), {words.begin(), words.end()});
}

/// A truth of -1 and 1 may also be one class and unknown rows. A result with other classes tells.
bool has_two_signs(const Settings& settings, const Column& found, const Column& truth) {
  std::vector<std::string> ignored;
  for (const double label : settings.numbers("ignore")) ignored.push_back(fmt::format("{}", label));
  if (!is_minus_one_a_class(truth, ignored)) return false;
  if (settings.flag("match") || found.type() == Type::text) return true;
  const Column numbers = found.as(Type::float64);
  return std::ranges::none_of(numbers.values<double>(), [](double x) { return x >= 0 && x != 1; });
}

void evaluate_labels(StageContext& context, const Column& result, const Column& expected) {
  const bool match = context.settings.flag("match");
  const bool has_signs = has_two_signs(context.settings, result, expected);
  const Column found = without_marks(result, has_signs);
  const Column truth = without_marks(expected, has_signs);
  const bool is_text = truth.type() == Type::text;
  if (found.width() != 1) throw DataError("labels are one value a row; set `compare: values`");
  if (is_text != (found.type() == Type::text) && !match) {
    throw DataError("one column holds text and the other numbers; set `match: true` to pair them");
  }
  const std::vector<double> ignored =
      is_text ? std::vector<double>() : context.settings.numbers("ignore");
  std::vector<Index> rows;
  truth.visit([&](auto labels) {
    for (Index row = 0; row < labels.size(); ++row) {
      const auto label = static_cast<double>(labels[row]);
      const bool is_known = label >= 0 || (label == -1 && has_signs && !is_text);
      if (is_known && std::ranges::find(ignored, label) == ignored.end()) rows.push_back(row);
    }
  });
  context.summary.set("scored", rows.size());
  if (rows.empty()) return context.monitor.warn("no row has a true label, so nothing is scored");

  const LabelScores scores = score_labels(found, truth, rows, match, has_signs);
  context.summary.set("accuracy", scores.accuracy);
  context.summary.set("mean_iou", scores.mean_iou);
  context.summary.set("iou", scores.iou);
  context.summary.set("dice", scores.dice);
}

struct SquaredError {
  double sum = 0;
  std::size_t scored = 0;
  std::size_t missing = 0;

  void operator+=(const SquaredError& other) {
    sum += other.sum;
    scored += other.scored;
    missing += other.missing;
  }
};

void evaluate_values(StageContext& context, const Column& found, const Column& truth) {
  const std::span values = found.values<double>();
  const std::span expected = truth.values<double>();
  const std::vector<double> ignored = context.settings.numbers("ignore");
  const SquaredError error = parallel_sum(values.size(), [&](std::size_t i) -> SquaredError {
    if (!std::isfinite(expected[i]) || std::ranges::find(ignored, expected[i]) != ignored.end()) {
      return {};
    }
    if (!std::isfinite(values[i])) return {.missing = 1};
    return {.sum = (values[i] - expected[i]) * (values[i] - expected[i]), .scored = 1};
  });
  if (error.missing > 0) {
    context.monitor.warn(
        fmt::format("{} values that have a truth are missing, and are not scored", error.missing));
  }
  context.summary.set("scored", error.scored);
  if (error.scored == 0) return context.monitor.warn("no value has a truth, so nothing is scored");
  context.summary.set("rmse", std::sqrt(error.sum / static_cast<double>(error.scored)));
}

Frame run(StageContext& context) {
  Frame frame = std::move(context.input());
  const std::string found = context.settings.text("column");
  const std::string truth = context.settings.text("truth");
  if (frame.at(found).width() != frame.at(truth).width()) {
    throw DataError(fmt::format("'{}' has {} values a row and '{}' has {}", found,
                                frame.at(found).width(), truth, frame.at(truth).width()));
  }
  if (compares_labels(context.settings, frame)) {
    evaluate_labels(context, frame.at(found), frame.at(truth));
  } else {
    evaluate_values(context, frame.numbers({&found, 1}), frame.numbers({&truth, 1}));
  }
  return frame;
}

}  // namespace

Stage declare() {
  return {
      .type = "evaluate",
      .help =
          "Scores a column against its truth. Labels give `accuracy`, `iou` for each class in "
          "either column, `mean_iou`, and `dice`: that of the higher class where the truth has "
          "two, and else the mean. Values give `rmse`. `scored` counts what was compared, "
          "which leaves out a truth that is NaN, empty, ? or a negative label, unless -1 and 1 are "
          "the two classes.",
      .options =
          {
              {.name = "column",
               .kind = Kind::column,
               .help = "The result to score.",
               .required = true},
              {.name = "truth",
               .kind = Kind::column,
               .help = "What it should be.",
               .fallback = "truth"},
              {.name = "compare",
               .kind = Kind::choice,
               .help =
                   "`auto` takes as labels text, and up to 1000 distinct whole numbers that are "
                   "not coordinates, intensity or colour.",
               .fallback = "auto",
               .words = {"auto", "labels", "values"}},
              {.name = "match",
               .kind = Kind::flag,
               .help = "First pairs the labels one to one with the true classes so that most rows "
                       "agree, as cluster numbers need."},
              {.name = "ignore",
               .kind = Kind::numbers,
               .help = "Values of a numeric truth that are not scored."},
          },
      .run = run,
  };
}

}  // namespace cloudcut::evaluate_stage
