#pragma once

namespace cloudcut {

/// Throws a ConfigError unless the weight of a graph's term is finite and not negative.
void validate_strength(double strength);

}  // namespace cloudcut
