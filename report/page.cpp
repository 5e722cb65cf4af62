#include <cloudcut/pipeline/tiles/streaming.hpp>
#include <cloudcut/report/html.hpp>
#include <cloudcut/report/sections.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace cloudcut::report {
namespace {

constexpr std::size_t kMostBytes = 4'900'000;
constexpr std::size_t kMostConfigBytes = 200'000;
constexpr std::size_t kMostWarnings = 8;

/// A source's first option says what it reads or makes.
std::string input_name(const RunLog& run_log) {
  const Node& first = run_log.dag.nodes.front();
  if (first.stage->inputs != Inputs::none || first.stage->options.empty()) return "Pipeline";
  const Value& value = first.settings.values().at(first.stage->options[0].name);
  if (value.is<std::string>()) return escaped(value.as<std::string>());
  if (!value.is<std::vector<std::string>>()) return "Pipeline";
  const auto& paths = value.as<std::vector<std::string>>();
  const std::string& path = paths.at(0);
  return escaped(path.substr(path.rfind('/') + 1)) + (paths.size() > 1 ? " and more" : "");
}

/// With a space before it. Empty unless the stages that prove a bound agree on its unit.
std::string bound_unit(const Dag& dag) {
  std::set<std::string> units;
  for (const Node& node : dag.nodes) {
    if (const auto unit = streaming_of(node).bound_unit) units.insert(unit(node.settings));
  }
  return units.size() == 1 && !units.begin()->empty() ? " " + *units.begin() : "";
}

/// How many files and tiles the run had, and which files failed.
std::string scope(const RunLog& run_log) {
  const RunResult& result = *run_log.result;
  const auto count = [&](FileStatus status) {
    return static_cast<std::size_t>(std::ranges::count(result.files, status, &FileRecord::status));
  };
  std::string text;
  if (result.files.size() > 1) {
    const std::string all = grouped(result.files.size());
    text = count(FileStatus::done) == result.files.size()
               ? fmt::format("All {} files were done", all)
               : fmt::format("Of {} files, {} were done", all, grouped(count(FileStatus::done)));
    for (const auto& [status, words] : {std::pair{FileStatus::skipped, "kept from an earlier run"},
                                        {FileStatus::failed, "failed"},
                                        {FileStatus::pending, "not reached"}}) {
      if (count(status) > 0) text += fmt::format(", {} {}", grouped(count(status)), words);
    }
    text += result.tiles > 0 ? ". " : ". Each was solved alone, and one is pictured. ";
  }
  if (result.tiles > 0) text += fmt::format("The run went in {} tiles. ", grouped(result.tiles));
  if (result.tile_error_bound) {
    text += fmt::format("Each value is proven to be within {}{} of an untiled run's.",
                        rounded(*result.tile_error_bound, 2), bound_unit(run_log.dag));
  }
  std::string html = text.empty() ? "" : "<p>" + text + "</p>";
  std::size_t failed = 0;
  for (const FileRecord& file : result.files) {
    if (file.status != FileStatus::failed || failed++ >= kMostWarnings) continue;
    html += fmt::format(R"(<p class="error"><b>{}:</b> {}</p>)", escaped(file.file),
                        escaped(file.error));
  }
  return html;
}

std::string header(const RunLog& run_log) {
  std::string html = fmt::format(
      R"(<header><p class="brand">cloudcut report</p><h1>{}</h1><p class="status{}">{} {}</p>)",
      input_name(run_log), run_log.error.empty() ? "" : " failed",
      run_log.error.empty() ? "Finished in" : "Stopped after", duration(run_log.result->seconds));
  if (!run_log.error.empty())
    html += R"(<p class="error">)" + escaped(run_log.error, 4000) + "</p>";
  html += scope(run_log);
  std::size_t warnings = 0;
  for (std::size_t i = 0; i < run_log.stages.size(); ++i) {
    for (const Message& message : run_log.stages[i].messages) {
      if (!message.is_warning || warnings++ >= kMostWarnings) continue;
      html += fmt::format(R"(<p class="warning"><b>{}:</b> {}</p>)",
                          escaped(run_log.dag.nodes[i].id, 60), escaped(message.text));
    }
  }
  return html + "</header>";
}

std::string title(const Node& node, const std::optional<Comparison>& comparison) {
  std::string id = escaped(node.id, 60);
  if (!comparison) return id;
  const std::string& result = comparison->after().layer.name;
  if (node.stage->section == nullptr) return "The data, by " + code(result);
  if (node.id != node.stage->type) id += " <small>" + escaped(node.stage->type) + "</small>";
  const Field* before = comparison->before();
  const bool is_renamed = before != nullptr && before->layer.name != result;
  return id + " " + (is_renamed ? code(before->layer.name) + " → " : "") + code(result);
}

/// What a stage is for: the first sentence of its help.
std::string purpose(const Node& node) {
  if (node.stage->section == nullptr) return "";
  const std::string help = node.stage->help + ' ';
  return R"(<p class="purpose">)" + escaped(help.substr(0, help.find(". "))) + ".</p>";
}

std::string fact(std::string_view value, std::string_view meaning) {
  return fmt::format("<div><b>{}</b>{}</div>", value, meaning);
}

std::string change_facts(const Comparison& comparison) {
  const Space space = comparison.sample().space();
  std::string html = fact(grouped(comparison.sample().total()), space == Space::cloud   ? "points"
                                                                : space == Space::image ? "pixels"
                                                                                        : "rows");
  const bool has_labels = comparison.after().layer.meaning == Meaning::labels;
  const Tally& tally = comparison.tally();
  const auto compared = static_cast<double>(tally.compared);
  if (tally.filled > 0) {
    html +=
        fact(grouped(tally.filled), has_labels ? "were given a label" : "missing values filled in");
  }
  if (tally.compared == 0) return html;
  if (!has_labels) {
    return html + fact(rounded(std::sqrt(tally.squares / compared)), "typical change (RMS)");
  }
  if (tally.filled > 0 && tally.changed == 0) return html;
  return html + fact(percent(static_cast<double>(tally.changed), compared),
                     fmt::format("changed class ({})", grouped(tally.changed)));
}

std::string verdict(bool has_converged, const Value* gap) {
  const char* word = has_converged ? "Converged" : "Stopped short";
  if (gap == nullptr || !gap->is<double>()) {
    return fact(word, has_converged ? "the result has settled" : "the result was still changing");
  }
  if (has_converged && gap->as<double>() < 1e-12) return fact("Optimal", "proven, up to rounding");
  return fact(word, fmt::format("proven within {}% of the lowest cost",
                                rounded(100 * gap->as<double>(), 2)));
}

std::string facts(const StageLog& stage) {
  std::string html = stage.comparison ? change_facts(*stage.comparison) : "";
  const Values& keys = stage.keys;
  for (const Fact& own :
       stage.comparison ? stage.comparison->section().facts : std::vector<Fact>()) {
    const Value* value = keys.find(own.key);
    if (value != nullptr && !value->is_null()) html += fact(shown(*value), escaped(own.words));
  }
  if (const Value* strength = keys.find("strength");
      strength != nullptr && strength->is<double>()) {
    html += fact(rounded(strength->as<double>()),
                 stage.trials.empty() ? "strength" : "strength, chosen from the data");
  }
  if (const Value* parts = keys.find("components"); parts != nullptr && !parts->is_null()) {
    html += fact(shown(*parts), "connected parts, each of one value");
  }
  if (const Value* done = keys.find("converged"); done != nullptr && done->is<bool>()) {
    html += verdict(done->as<bool>(), keys.find("gap"));
  }
  return html.empty() ? "" : R"(<div class="facts">)" + html + "</div>";
}

}  // namespace

std::string page_html(const RunLog& run_log) {
  const std::string top = fmt::format(
      R"(<!doctype html><html lang="en"><meta charset="utf-8">)"
      R"(<meta name="viewport" content="width=device-width,initial-scale=1">)"
      R"(<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; )"
      R"(style-src 'unsafe-inline'; script-src 'unsafe-inline'"><link rel="icon" href="data:,">)"
      "<title>{} · cloudcut</title><style>{}</style><main>{}\n",
      input_name(run_log), page_style(), header(run_log));
  const std::string bottom = fmt::format(
      "<section><h2>Pipeline</h2>{}</section>\n<section><details><summary>The pipeline file, with "
      "every default filled in</summary><p>Save it, and <code>cloudcut run</code> repeats this "
      "run.</p><pre>{}</pre></details></section></main><script>{}</script></html>\n",
      pipeline_html(run_log), escaped(to_yaml(run_log.dag), kMostConfigBytes), page_script());

  // The pictures get the bytes that the text leaves.
  struct Section {
    const StageLog& stage;
    std::string above;
    std::string below;
  };
  std::vector<Section> sections;
  std::size_t bytes = top.size() + bottom.size();
  for (std::size_t i = 0; i < run_log.stages.size(); ++i) {
    const StageLog& stage = run_log.stages[i];
    const std::string charts =
        (stage.comparison ? parts_html(*stage.comparison) : "") + charts_html(stage);
    if (!stage.comparison && charts.empty()) continue;
    std::string heading = title(run_log.dag.nodes[i], stage.comparison);
    if (!stage.file.empty()) heading += " <small>for " + escaped(stage.file) + "</small>";
    sections.push_back({stage,
                        fmt::format("<section><h2>{}</h2>{}{}", heading,
                                    purpose(run_log.dag.nodes[i]), facts(stage)),
                        charts + "</section>\n"});
    bytes += sections.back().above.size() + sections.back().below.size();
  }
  std::string page = top;
  std::size_t sections_left = sections.size();
  for (const Section& section : sections) {
    const std::size_t share = (kMostBytes - std::min(bytes, kMostBytes)) / sections_left--;
    const std::optional<Comparison>& comparison = section.stage.comparison;
    const std::string viewer = comparison ? viewer_html(*comparison, share) : "";
    bytes += viewer.size();
    page += section.above + viewer + section.below;
  }
  return page + bottom;
}

}  // namespace cloudcut::report
