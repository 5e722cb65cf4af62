#include <cloudcut/stages/tiled/streamings.hpp>

namespace cloudcut::tiled {
namespace {

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  return unless_without_regions(settings);
}

double working_bytes(const Settings& /*settings*/, const Frame& /*pattern*/, double edges) {
  return 50 + 36 * edges;
}

}  // namespace

std::string unless_without_regions(const Settings& settings) {
  const Value* regions = settings.values().find("regions");
  return regions == nullptr || regions->is_null() ? "" : "one of its `regions` may span them all";
}

const Streaming kMincut{.obstacle = obstacle, .working_bytes = working_bytes};

}  // namespace cloudcut::tiled
