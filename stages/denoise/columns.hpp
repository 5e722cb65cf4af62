// What denoise reads, chooses and writes, be it in one piece or in tiles.

#pragma once

#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/denoise/signals.hpp>

namespace cloudcut {

/// Also says what it chose, and adds `noise` to the summary.
double automatic_strength(StageContext& context, const Graph& graph,
                          std::span<const Signal> signals, std::span<const double> masses);

/// The column `row_weights` as float64, or one with no rows.
Column read_masses(const Frame& frame, const Settings& settings);

/// Deals the coordinates of `result` out to the outputs, each as wide as its input column.
void write_outputs(Frame& frame, const Settings& settings, const Where& where,
                   const Column& result);

}  // namespace cloudcut
