// What the stages that can run `solver: reflection` share: its region term and when it stops.

#pragma once

#include <cloudcut/pipeline/stage.hpp>
#include <cloudcut/solvers/submodular/graph_problems.hpp>

namespace cloudcut {

Option regions_option();
Option region_strength_option();

/// Whether `solver` asks for it, or is `auto` and there are regions.
bool takes_reflection(const Settings& settings);

/// Rejects `regions` with another solver, and `region_strength` without regions.
void check_regions(const Settings& settings);

class RegionTerm {
 public:
  /// From the stage's first input, less the rows outside its graph. If there are `regions`, adds
  /// their number and `region_strength` to the summary.
  RegionTerm(StageContext& context, double strength);

  submodular::Regions get() const { return {labels_, strength_}; }

 private:
  Buffer<std::int32_t> labels_;
  double strength_ = 0;
};

/// From `tolerance` and `max_iterations`, either of which may be left out.
submodular::Stopping reflection_stopping(const StageContext& context);

}  // namespace cloudcut
