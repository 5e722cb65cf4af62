// The methods of the cluster stage. Each declares its own options, and reports its solver keys.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>

namespace cloudcut::cluster_stage {

struct Clustering {
  /// -1 where it is unknown.
  Buffer<std::int32_t> classes;
  Buffer<double> confidence;
};

std::vector<Option> ginzburg_landau_options();
/// With no labels, it finds `clusters`.
Clustering cluster_by_ginzburg_landau(StageContext& context, const PartialLabels* labels);

std::vector<Option> total_variation_options();
Clustering cluster_by_total_variation(StageContext& context, const PartialLabels& labels);

}  // namespace cloudcut::cluster_stage
