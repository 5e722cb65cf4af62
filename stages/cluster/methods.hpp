// The methods of the cluster stage. Each declares its own options, and reports its solver keys.

#pragma once

#include <cloudcut/core/monitor.hpp>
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

/// Labels are typed by hand, and a slip makes a class of its own. Warns of the first two that
/// differ only in the case or width of ASCII letters, a closing full stop, or how an accent is
/// encoded.
void warn_of_lookalikes(const PartialLabels& labels, const Monitor& monitor);

}  // namespace cloudcut::cluster_stage
