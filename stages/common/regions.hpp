// What the stages that can run `solver: reflection` share: its region term and when it stops.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/problems/denoise/reflections.hpp>

namespace cloudcut {

/// The size by which `region_strength: auto` divides `strength`. Half of a cloud is often one
/// region, the ground. Labels must agree in the others too, but values on it must not be flattened.
enum class TypicalRegion { mean, of_median_row };

Option regions_option();
Option region_strength_option(TypicalRegion typical);

/// Whether `solver` asks for it, or is `auto` and there are regions.
bool takes_reflection(const Settings& settings);

/// Rejects `regions` with another solver, and `region_strength` without regions.
void check_regions(const Settings& settings);

/// Why the stage cannot go in tiles, or empty if it has no `regions`.
std::string regions_obstacle(const Settings& settings);

class RegionTerm {
 public:
  /// From the stage's first input, less the rows outside its graph. If there are `regions`, adds
  /// their number and `region_strength` to the summary.
  RegionTerm(StageContext& context, double strength, TypicalRegion typical);

  submodular::Regions get() const { return {labels_, strength_}; }

 private:
  Buffer<std::int32_t> labels_;
  double strength_ = 0;
};

/// From `tolerance` and `max_iterations`, either of which may be left out.
submodular::Stopping reflection_stopping(const StageContext& context);

}  // namespace cloudcut
