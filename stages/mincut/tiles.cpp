#include <cloudcut/stages/common/streamings.hpp>

namespace cloudcut::tiled {
namespace {

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  if (settings.text("evidence") == "scribbles") return "its colour model learns from all scribbles";
  return unless_without_regions(settings);
}

double working_bytes(const Settings& settings, const Frame& /*pattern*/, double edges) {
  const bool is_flow = settings.text("solver") == "auto" || settings.text("solver") == "maxflow";
  const double per_edge = is_flow ? 36 : settings.text("preconditioner") == "auto" ? 55 : 95;
  return 50 + per_edge * edges;
}

}  // namespace

std::string unless_without_regions(const Settings& settings) {
  return settings.has("regions") ? "one of its `regions` may span them all" : "";
}

const Streaming kMincut{.obstacle = obstacle, .working_bytes = working_bytes};

}  // namespace cloudcut::tiled
