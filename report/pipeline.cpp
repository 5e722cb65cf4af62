#include <cloudcut/report/html.hpp>
#include <cloudcut/report/sections.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace cloudcut::report {
namespace {

constexpr std::size_t kMostDrawn = 100;
constexpr std::size_t kMostTableBytes = 300'000;
// A box, and the distances from one to the next.
constexpr std::size_t kBoxWidth = 128;
constexpr std::size_t kBoxHeight = 54;
constexpr std::size_t kAcross = 158;
constexpr std::size_t kDown = 72;

struct Cell {
  std::size_t column = 0;
  std::size_t lane = 0;
  auto operator<=>(const Cell&) const = default;
};

/// Each node stands right of all its inputs, and in its first input's lane or the next free one.
std::vector<Cell> lay_out(const Dag& dag) {
  std::vector<Cell> cells(dag.nodes.size());
  // An input may stand later in the file, so depths settle over several passes.
  std::size_t last_column = 0;
  for (std::size_t pass = 0; pass < cells.size(); ++pass) {
    for (std::size_t i = 0; i < cells.size(); ++i) {
      for (const std::size_t input : dag.nodes[i].inputs) {
        cells[i].column = std::max(cells[i].column, cells[input].column + 1);
      }
      last_column = std::max(last_column, cells[i].column);
    }
  }
  std::set<Cell> taken;
  for (std::size_t column = 0; column <= last_column; ++column) {
    for (std::size_t i = 0; i < cells.size(); ++i) {
      if (cells[i].column != column) continue;
      if (column > 0) cells[i].lane = cells[dag.nodes[i].inputs[0]].lane;
      while (!taken.insert(cells[i]).second) ++cells[i].lane;
    }
  }
  return cells;
}

std::string time_of(const StageLog& stage) {
  if (stage.finished > 0) return duration(stage.seconds);
  return stage.was_stopped ? "stopped" : "not run";
}

std::string drawing(const RunLog& run_log, double longest) {
  const std::vector<Cell> cells = lay_out(run_log.dag);
  std::string edges;
  std::string boxes;
  std::size_t width = 0;
  std::size_t height = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::size_t x = cells[i].column * kAcross;
    const std::size_t y = cells[i].lane * kDown;
    width = std::max(width, x + kBoxWidth + 2);
    height = std::max(height, y + kDown);
    const std::vector<std::size_t>& inputs = run_log.dag.nodes[i].inputs;
    for (const std::size_t input : std::set(inputs.begin(), inputs.end())) {
      const std::size_t from_x = cells[input].column * kAcross + kBoxWidth;
      const std::size_t from_y = cells[input].lane * kDown + kBoxHeight / 2;
      edges += fmt::format("M{} {}", from_x, from_y);
      // An edge that skips a column runs in the gutter below the boxes.
      if (from_x + kAcross < x) edges += fmt::format("h15v{}H{}", kDown / 2, x - 30);
      edges += fmt::format("h15V{}H{}m-5-4l5 4-5 4", y + kBoxHeight / 2, x - 1);
    }
    const StageLog& stage = run_log.stages[i];
    boxes += fmt::format(
        R"svg(<g class="node{}" transform="translate({} {})"><rect width="{}" height="{}" rx="8"/>)svg"
        R"(<text x="10" y="20" class="name">{}</text><text x="10" y="37">{}</text>)"
        R"(<rect class="time" x="10" y="44" height="3" width="{:.1f}"/></g>)",
        stage.was_stopped     ? " stopped"
        : stage.finished == 0 ? " idle"
                              : "",
        x, y, kBoxWidth, kBoxHeight, escaped(run_log.dag.nodes[i].id, 14), time_of(stage),
        (kBoxWidth - 20) * stage.seconds / longest);
  }
  return fmt::format(
      R"(<div class="dag"><svg viewBox="-1 -1 {0} {1}" style="max-width:{0}px;min-width:{2}px" )"
      R"(role="img" aria-label="The stages and their inputs"><path d="{3}"/>{4}</svg></div>)",
      width, height, width * 2 / 3, edges, boxes);
}

std::string table_row(const Node& node, const StageLog& stage) {
  std::string details;
  for (const Option& option : node.stage->options) {
    const std::vector<std::string> paths = paths_of(node, option);
    if (!option.required || paths.empty()) continue;
    details +=
        (details.empty() ? "" : " ") + code(paths[0]) + (paths.size() > 1 ? " and more" : "");
  }
  for (const auto& [key, value] : stage.keys) {
    if (value.is_null()) continue;
    details +=
        fmt::format(R"( <span class="pair">{} <b>{}</b></span>)", escaped(key), shown(value));
  }
  for (const Message& message : stage.messages) {
    details += fmt::format(R"(<p class="{}">{}</p>)", message.is_warning ? "warning" : "note",
                           escaped(message.text));
  }
  if (stage.messages_left_out > 0) {
    details += fmt::format(R"(<p class="note">and {} more</p>)", grouped(stage.messages_left_out));
  }
  return fmt::format(R"(<tr><td><b>{}</b> {}<td class="number">{}<td class="number">{}<td>{})",
                     escaped(node.id, 60),
                     node.id == node.stage->type ? "" : escaped(node.stage->type),
                     stage.finished > 0 ? grouped(stage.rows) : "", time_of(stage), details);
}

std::string how_to_read(const RunResult& result) {
  if (result.tiles == 0 && result.files.size() <= 1) return "";
  return fmt::format(
      R"(<p class="purpose">Rows and times are sums over the {}, which run side by side, so the )"
      "times can exceed the whole run's.{}</p>",
      result.tiles > 0 ? "tiles" : "files",
      result.tiles > 0 ? "" : " The details are of one file.");
}

}  // namespace

std::string pipeline_html(const RunLog& run_log) {
  double longest = 1e-9;
  std::string rows;
  std::size_t listed = 0;
  for (const StageLog& stage : run_log.stages) {
    longest = std::max(longest, stage.seconds);
    if (rows.size() > kMostTableBytes) continue;
    rows += table_row(run_log.dag.nodes[listed++], stage);
  }
  if (listed < run_log.stages.size()) {
    rows += fmt::format(R"(<tr><td colspan="4">and {} more)", run_log.stages.size() - listed);
  }
  return how_to_read(*run_log.result) +
         (run_log.stages.size() <= kMostDrawn ? drawing(run_log, longest) : "") +
         R"(<table class="stages"><tr><th>stage<th class="number">rows<th class="number">time)"
         "<th>details" +
         rows + "</table>";
}

}  // namespace cloudcut::report
