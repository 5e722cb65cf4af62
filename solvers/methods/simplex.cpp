#include <cloudcut/solvers/methods/simplex.hpp>

#include <algorithm>

namespace cloudcut {

// Michelot's method, which needs no memory: the threshold that would be right if every coordinate
// above the last one stayed positive rises to the true one in a few passes.
void project_on_simplex(std::span<double> x) {
  if (x.empty()) return;
  const double top = *std::max_element(x.begin(), x.end());
  for (double& value : x) value -= top;

  double threshold = -1;
  for (;;) {
    double sum = -1;
    double count = 0;
    for (const double value : x) {
      sum += value > threshold ? value : 0;
      count += value > threshold ? 1 : 0;
    }
    if (!(sum / count > threshold)) break;
    threshold = sum / count;
  }
  for (double& value : x) value = std::max(value - threshold, 0.0);
}

}  // namespace cloudcut
