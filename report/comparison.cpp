#include <cloudcut/pipeline/config/results.hpp>
#include <cloudcut/report/comparison.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut::report {
namespace {

constexpr std::size_t kMostMoves = 4096;

bool is_in(const Frame& frame, const Layer& layer) {
  const auto has = [&](const std::string& name) { return frame.find(name) != nullptr; };
  return layer.columns.size() >= layer.width() && std::ranges::all_of(layer.columns, has);
}

/// The columns by which the nearest graph above a node places a row, if the user chose them.
std::vector<std::string> graph_columns(const Dag& dag, const Node& node) {
  const GraphPlan graph = node.graph_plan();
  if (graph.use == GraphUse::makes || node.inputs.empty()) return graph.columns;
  return graph_columns(dag, dag.nodes[node.inputs[0]]);
}

}  // namespace

std::optional<Comparison> Comparison::of(const Dag& dag, const Node& node, const Frame& before,
                                         const Frame& after, std::size_t capacity) {
  std::optional<Layer> result;
  std::optional<Layer> start;
  Section section{};
  if (node.stage->section == nullptr) {
    result = default_layer(after);
  } else {
    section = node.stage->section(
        before.columns().empty() ? node.settings : settled(*node.stage, node.settings, before, {}),
        before, after);
    result = section.after;
    start = section.before;
  }
  if (!result || !is_in(after, *result)) return {};
  if (start && (before.rows() != after.rows() || !is_in(before, *start))) start.reset();

  std::vector<Layer> layers = {*result};
  if (start) layers.insert(layers.begin(), *start);
  if (section.parts && !(start && is_in(before, {"", Meaning::values, section.parts->columns}))) {
    section.parts.reset();
  }
  std::vector<Column> patterns;
  for (const std::string& name :
       section.parts ? section.parts->columns : std::vector<std::string>()) {
    layers.push_back({name, Meaning::values, {name}});
    patterns.push_back(before.at(name).take({}));
  }
  std::optional<Layer> photo;
  if (result->meaning == Meaning::labels && after.metadata().shape.size() == 2 &&
      after.find("z") == nullptr) {
    photo = default_layer(after);
  }
  const bool has_backdrop = photo && photo->meaning != Meaning::labels;
  if (has_backdrop) layers.push_back(*photo);
  Comparison comparison(std::move(section),
                        Sample(after, layers, graph_columns(dag, node), capacity),
                        start.has_value(), has_backdrop);
  comparison.part_patterns_ = std::move(patterns);
  return comparison;
}

Frame Comparison::part_columns() const {
  Frame frame(sample_.size());
  for (std::size_t i = 0; i < part_patterns_.size(); ++i) {
    const auto& [layer, values] = sample_.fields()[first_part_field() + i];
    const std::span words = part_patterns_[i].dictionary();
    frame.set(layer.name,
              part_patterns_[i].type() == Type::text
                  ? Column::text({values.begin(), values.end()}, {words.begin(), words.end()})
                  : Column(Buffer<double>(values.begin(), values.end())));
  }
  return frame;
}

void Comparison::add(const Frame& before, const Frame& after) {
  std::vector<LayerReader> readers;
  for (const Field& field : sample_.fields()) {
    const bool is_result = &field == &this->after() || &field == backdrop();
    readers.emplace_back(field.layer, is_result ? after : before, names_);
  }
  sample_.add(after, readers);
  if (is_comparable()) count(readers[0], readers[1], after.rows());
}

void Comparison::count(const LayerReader& before, const LayerReader& after, std::size_t rows) {
  const Layer& layer = this->after().layer;
  for (std::size_t row = 0; row < rows; ++row) {
    double squared = 0;
    for (std::size_t c = 0; c < layer.width(); ++c) {
      const double step = after(row, c) - before(row, c);
      squared += step * step;
    }
    if (std::isnan(squared)) {
      tally_.filled += std::isnan(after(row)) ? 0 : 1;
    } else {
      ++tally_.compared;
      tally_.changed += squared > 0 ? 1 : 0;
      tally_.squares += squared / static_cast<double>(layer.width());
    }
    if (layer.meaning != Meaning::labels || tally_.overflowed) continue;
    ++tally_.moves[{std::fmax(before(row), -1.0), std::fmax(after(row), -1.0)}];
    tally_.overflowed = tally_.moves.size() > kMostMoves;
  }
  if (tally_.overflowed) tally_.moves.clear();
}

}  // namespace cloudcut::report
