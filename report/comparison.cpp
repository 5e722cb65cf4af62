#include <cloudcut/core/names.hpp>
#include <cloudcut/report/comparison.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace cloudcut::report {
namespace {

constexpr std::size_t kMostMoves = 4096;

/// How to read a solver stage's options.
struct Solver {
  std::string_view type;
  std::string_view input_option;
  Meaning input;
  Meaning output;
  Decoding decoding = Decoding::as_is;
};
constexpr std::array<Solver, 6> kSolvers = {{
    {"denoise", "column", Meaning::values, Meaning::values},
    {"inverse", "", Meaning::values, Meaning::values},
    {"segment", "columns", Meaning::values, Meaning::labels},
    {"cluster", "labels", Meaning::labels, Meaning::labels},
    {"smooth", "column", Meaning::labels, Meaning::labels, Decoding::likeliest},
    {"mincut", "column", Meaning::labels, Meaning::labels, Decoding::negative},
}};

const Solver* solver_of(const Node& node) {
  const auto* found = std::ranges::find(kSolvers, node.stage->type, &Solver::type);
  return found == kSolvers.end() ? nullptr : found;
}

/// An option's one or several texts, and none if the stage has no such option.
std::vector<std::string> texts_of(const Node& node, std::string_view option) {
  const Value* value = node.settings.values().find(option);
  if (value != nullptr && value->is<std::string>()) return {value->as<std::string>()};
  if (value != nullptr && value->is<std::vector<std::string>>()) return node.settings.texts(option);
  return {};
}

bool are_colours(std::span<const std::string> names) {
  return std::ranges::equal(names, std::array{"red", "green", "blue"}, equal_ignoring_case);
}

bool has_all(const Frame& frame, std::span<const std::string> names) {
  const auto has = [&](const std::string& name) { return frame.find(name) != nullptr; };
  return !names.empty() && std::ranges::all_of(names, has);
}

std::optional<Layer> input_layer(const Solver& solver, const Node& node, const Frame& frame) {
  std::vector<std::string> columns = texts_of(node, solver.input_option);
  const Value* clusters = node.settings.values().find("clusters");
  if (!has_all(frame, columns) || (clusters != nullptr && !clusters->is_null())) return {};
  // Superpixels add the position to the colours.
  const std::size_t shown = solver.output == Meaning::labels ? 3 : columns.size();
  if (solver.input == Meaning::values &&
      are_colours(std::span(columns).first(std::min(shown, columns.size()))))
    return colour_layer(frame);
  if (solver.decoding != Decoding::likeliest) columns.resize(1);
  Layer layer{columns[0], solver.input, columns, solver.decoding};
  if (columns.size() > 1) layer.name += " to " + columns.back();
  const Value* classes = node.settings.values().find("classes");
  if (classes != nullptr && classes->is<std::vector<double>>()) {
    layer.classes = classes->as<std::vector<double>>();
  }
  layer.unknown = texts_of(node, "unknown");
  for (const std::string& evidence : texts_of(node, "evidence")) {
    if (evidence == "probability") layer.decoding = Decoding::likeliest;
    if (evidence == "scribbles") layer.decoding = Decoding::scribbles;
  }
  return layer;
}

std::optional<Layer> output_layer(const Solver& solver, const Node& node, const Frame& before,
                                  const Frame& after) {
  const std::vector<std::string> inputs = texts_of(node, solver.input_option);
  std::vector<std::string> columns = texts_of(node, "output");
  if (columns.empty()) columns = inputs;
  if (!has_all(after, columns)) {  // several results, each under a name made from `output`
    columns = after.names();
    std::erase_if(columns, [&](const std::string& name) { return before.find(name) != nullptr; });
    if (columns.empty()) return {};
  }
  if (solver.output == Meaning::values && are_colours(inputs) && columns.size() == 3) {
    return Layer{"colour", Meaning::colours, columns};
  }
  return Layer{columns[0], solver.output, {columns[0]}};
}

}  // namespace

bool is_solver(const Node& node) { return solver_of(node) != nullptr; }

std::vector<std::string> graph_columns(const Dag& dag, const Node& node) {
  const Node* above = &node;
  while (above->stage->type != "knn" && !above->inputs.empty())
    above = &dag.nodes[above->inputs[0]];
  return above->stage->type == "knn" ? texts_of(*above, "columns") : std::vector<std::string>();
}

std::optional<Comparison> Comparison::of(const Dag& dag, const Node& node, const Frame& before,
                                         const Frame& after, std::size_t capacity) {
  const Solver* solver = solver_of(node);
  const std::optional<Layer> result =
      solver != nullptr ? output_layer(*solver, node, before, after) : default_layer(after);
  if (!result) return {};
  std::optional<Layer> start;
  if (solver != nullptr && before.rows() == after.rows())
    start = input_layer(*solver, node, before);

  std::vector<Layer> layers = {*result};
  if (start) layers.insert(layers.begin(), *start);
  std::optional<Layer> photo;
  if (result->meaning == Meaning::labels && after.metadata().shape.size() == 2 &&
      after.find("z") == nullptr) {
    photo = default_layer(after);
  }
  const bool has_backdrop = photo && photo->meaning != Meaning::labels;
  if (has_backdrop) layers.push_back(*photo);
  return Comparison(Sample(after, layers, graph_columns(dag, node), capacity), start.has_value(),
                    has_backdrop);
}

void Comparison::add(const Frame& before, const Frame& after) {
  std::vector<LayerReader> readers;
  for (const Field& field : sample_.fields()) {
    readers.emplace_back(field.layer, &field == this->before() ? before : after, names_);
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
