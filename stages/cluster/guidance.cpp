#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/learning/forest.hpp>
#include <cloudcut/stages/cluster/guidance.hpp>
#include <cloudcut/stages/common/colour_model.hpp>
#include <cloudcut/stages/common/feature_columns.hpp>
#include <cloudcut/stages/common/table_columns.hpp>

#include <fmt/core.h>

namespace cloudcut::cluster_stage {
namespace {

namespace gl = ginzburg_landau;

bool is_image(const Frame& frame) {
  const std::vector<std::size_t>& shape = frame.metadata().shape;
  return shape.size() == 2 && shape[0] * shape[1] == frame.rows() && !is_cloud(frame);
}

/// Unless the user says so, nothing is learnt from a cloud, whose features are mere positions, nor
/// from a table's column that happens to be called intensity.
std::vector<std::string> columns_to_learn_from(const Frame& frame, const Settings& settings) {
  const std::string start = settings.text("start");
  if (start == "graph") return {};
  std::vector<std::string> names = feature_names(frame, settings);
  if (start == "features" && names.empty()) {
    throw DataError({frame.metadata().path},
                    "there are no features or colours to start from; name `features`");
  }
  if (start == "features" || settings.has("features") || names.empty()) return names;
  const bool are_colours = names == colour_columns(frame);
  const bool is_text = frame.at(names[0]).type() == Type::text;
  if (is_text || is_cloud(frame) || are_colours != is_image(frame)) return {};
  if (are_colours && settings.has("clusters")) return {};
  return names;
}

std::string reason_for(const gl::Verdict& verdict) {
  if (!verdict.learnt_accuracy) return "";
  if (!verdict.graph_accuracy) {
    return fmt::format("; the colours predict {:.0f}% of held-out scribbles",
                       100 * *verdict.learnt_accuracy);
  }
  return fmt::format("; of {} held-out labels, the features predict {:.0f}% and the graph {:.0f}%",
                     verdict.held_out, 100 * *verdict.learnt_accuracy,
                     100 * *verdict.graph_accuracy);
}

}  // namespace

std::vector<std::string> feature_names(const Frame& frame, const Settings& settings) {
  if (settings.has("features")) return settings.texts("features");
  for (const char* usual : {"cluster_features", "features"}) {
    if (frame.find(usual) != nullptr) return {usual};
  }
  return colour_columns(frame);
}

Guidance::Guidance(const Frame& frame, const Settings& settings) {
  const std::vector<std::string> names = columns_to_learn_from(frame, settings);
  if (names.empty()) return;
  const Features features = features_named(frame, names);
  const std::size_t width = features.width();
  if (width > forest::kMostFeatures) {
    throw DataError({frame.metadata().path},
                    fmt::format("{} features are too many to learn from; reduce them with "
                                "table_features, or set `start` to graph",
                                width));
  }
  values_.resize(features.rows() * width);
  const auto narrow = [&](std::size_t begin, std::size_t end) {
    std::vector<double> rows((end - begin) * width);
    features.load(begin, end, rows.data());
    std::ranges::copy(rows, &values_[begin * width]);
  };
  parallel_blocks(features.rows(), narrow, 1 + kDefaultBlock / width);
  guide_ = {values_, width, is_image(frame) ? frame.metadata().shape[1] : 0,
            settings.text("start") == "features", names[0] == "cluster_features"};
}

void report_start(StageContext& context, const std::optional<gl::Verdict>& found) {
  const gl::Verdict verdict = found.value_or(gl::Verdict());
  const std::string_view name = gl::kStartNames[static_cast<std::size_t>(verdict.kind)];
  context.summary.set("start", found ? Value(name) : Value());
  context.summary.set("held_out", verdict.held_out > 0 ? Value(verdict.held_out) : Value());
  context.summary.set("graph_accuracy", verdict.graph_accuracy);
  context.summary.set("learnt_accuracy", verdict.learnt_accuracy);
  context.summary.set("unlinked", verdict.unlinked > 0 ? Value(verdict.unlinked) : Value());
  if (!found) return;
  context.monitor.note(fmt::format("the start is {}{}", name, reason_for(verdict)));
  if (verdict.unlinked == 0) return;
  context.monitor.warn(
      fmt::format("no path links {} rows to a labelled row, so their features alone decide; if "
                  "they may be a class of their own, label some of them",
                  verdict.unlinked));
}

}  // namespace cloudcut::cluster_stage
