#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/stages/common/where.hpp>

namespace cloudcut::filter_stage {
namespace {

Frame run(StageContext& context) {
  const Frame& frame = context.input();
  const Where where(context);
  Buffer<Index> kept;
  for (Index row = 0; row < frame.rows(); ++row) {
    if (where.selects(row)) kept.push_back(row);
  }
  if (kept.size() == frame.rows()) return frame;

  Frame result = frame.take(kept);
  if (frame.graph()) {
    result.set_graph(std::make_shared<Graph>(induced_subgraph(*frame.graph(), kept)));
  }
  if (const auto& faces = frame.metadata().faces) {
    result.metadata().faces = std::make_shared<Faces>(induced_faces(*faces, frame.rows(), kept));
  }
  return result;
}

using namespace tiles;

void filter(Unit& unit) {
  View input = unit.input();
  const Region tile = input.load(input.cells_of(unit.index));
  std::vector<Slot> kept;
  if (!tile.slots.empty()) {
    const Mask mask = Expression(unit.settings.text("where")).select(tile.frame, unit.monitor);
    for (std::size_t row = 0; row < mask.size(); ++row) {
      if (mask[row] != 0) kept.push_back(tile.slots[row]);
    }
  }
  unit.store(input, Frame(kept.size()), kept);
}

constexpr Streaming kStreaming{.steps = one_step<filter>};

}  // namespace

Stage declare() {
  return {
      .type = "filter",
      .help =
          "Keeps the rows that meet a condition. They stay in order, with the edges and faces "
          "among them.",
      .options = {{.name = "where",
                   .kind = Kind::text,
                   .help = "The condition, such as `classification in [2, 11] and z < 120`.",
                   .required = true}},
      .sees_every_row = true,
      .check = check_where,
      .run = run,
      .streaming = &kStreaming,
  };
}

}  // namespace cloudcut::filter_stage
