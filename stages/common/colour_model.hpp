#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>

namespace cloudcut {

/// red, green and blue if the frame has them, else intensity, else nothing.
std::vector<std::string> colour_columns(const Frame& frame);

/// What each class costs at each row, for a total variation of strength about 1: the less, the
/// likelier its colour under a Gaussian mixture of the class's labelled rows, and the fewer edges
/// lie between it and one of them. `colours` is float64, and one that is not finite is no evidence.
Buffer<double> colour_costs(const Graph& graph, const Column& colours, const PartialLabels& labels,
                            const Monitor& monitor);

}  // namespace cloudcut
