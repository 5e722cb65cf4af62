#pragma once

#include <cloudcut/pipeline/tiles/scratch.hpp>

namespace cloudcut::tiles {

/// A step of a stage, or the one unit that then indexes what the step left.
struct Phase {
  std::size_t node;
  const Step* step;
  bool is_index = false;

  std::string name() const { return is_index ? step->name + " index" : step->name; }
  Over over() const { return is_index ? Over::survey : step->over; }
  std::size_t unit_count(const Scratch& scratch) const;

  /// Runs one unit. An error says which stage and tile it arose in.
  UnitRecord run(const Scratch& scratch, std::size_t unit, RunObserver& observer) const;
};

}  // namespace cloudcut::tiles
