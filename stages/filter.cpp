#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/stages/common/streamings.hpp>
#include <cloudcut/stages/common/where.hpp>

namespace cloudcut {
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

}  // namespace

Stage filter_stage() {
  return {
      .type = "filter",
      .help =
          "Keeps the rows that meet a condition. They stay in order, with the edges and faces "
          "among them.",
      .options = {{.name = "where",
                   .kind = Kind::text,
                   .help = "The condition, such as `classification in [2, 11] and z < 120`.",
                   .required = true}},
      .tiling = Tiling::nothing,
      .streaming = &tiled::kFilter,
      .check = check_where,
      .run = run,
  };
}

}  // namespace cloudcut
