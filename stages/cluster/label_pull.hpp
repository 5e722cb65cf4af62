#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>

namespace cloudcut::cluster_stage {

/// What each class costs at each row: the less, the more often a random walk of `steps` steps from
/// the row meets that class's labels. With no steps, nothing.
///
/// Under total variation a label holds its surroundings by its own few edges only, and cutting
/// those is often cheaper than the true boundary. These costs let it hold more.
Buffer<double> label_pull_costs(const Graph& graph, const PartialLabels& labels, std::size_t steps,
                                double strength, const Monitor& monitor);

}  // namespace cloudcut::cluster_stage
