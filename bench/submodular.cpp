// For submodular.py: runs one method on the cut of an image, and prints its iterations, objective,
// relative discrete gap and seconds. The arguments are the problem, the method, the limit on
// iterations, the number of threads, and the tolerance or a baseline's step or smoothing. The
// problem is raw doubles: height, width, region strength, costs, region labels, and the capacities
// of grid_graph.

#include "submodular_baselines.hpp"
#include <cloudcut/graph/grid.hpp>
#include <cloudcut/solvers/methods/submodular/graph_terms.hpp>
#include <cloudcut/solvers/methods/submodular/solve.hpp>

#include <fmt/core.h>
#include <tbb/global_control.h>

#include <chrono>
#include <filesystem>
#include <fstream>
#include <map>

namespace {

using namespace cloudcut;
using namespace cloudcut::submodular;

Sum read_problem(const char* path) {
  std::vector<double> file(std::filesystem::file_size(path) / sizeof(double));
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char*>(file.data()), file.size() * sizeof(double));
  const Graph grid = grid_graph(std::vector<std::size_t>(file.begin(), file.begin() + 2));
  const std::size_t count = grid.vertex_count();
  const std::span<const double> arrays = std::span(file).subspan(3);
  const std::vector<std::int32_t> labels(arrays.begin() + count, arrays.begin() + 2 * count);

  Sum sum(arrays.first(count));
  add_cut(sum,
          Graph(count, {grid.edges().begin(), grid.edges().end()},
                {arrays.begin() + 2 * count, arrays.end()}, grid.layout()),
          1);
  add_regions(sum, {labels, file[2]});
  return sum;
}

Certificate run(const Sum& sum, const std::string& name, std::size_t limit, double parameter) {
  const std::map<std::string, Method> methods{
      {"douglas_rachford", Method::douglas_rachford},
      {"product_douglas_rachford", Method::product_douglas_rachford},
      {"cyclic_descent", Method::cyclic_descent},
      {"parallel_descent", Method::parallel_descent},
      {"accelerated_gradient", Method::accelerated_gradient}};
  const Stopping stopping{parameter, limit};
  if (name == "working_sets") return minimize(sum, stopping).certificate;
  if (methods.contains(name)) {
    return solve(sum, {methods.at(name), Goal::discrete, stopping}).discrete.certificate;
  }
  baselines::Record record(sum, limit);
  if (name == "primal_subgradient") baselines::primal_subgradient(sum, parameter, record);
  if (name == "dual_subgradient") baselines::dual_subgradient(sum, parameter, false, record);
  if (name == "dual_polyak") baselines::dual_subgradient(sum, parameter, true, record);
  if (name == "primal_smooth") baselines::primal_smooth(sum, parameter, record);
  if (name == "dual_smooth") baselines::dual_smooth(sum, parameter, record);
  return record.certificate();
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 5) return 2;
  const tbb::global_control threads(tbb::global_control::max_allowed_parallelism,
                                    std::stoul(argv[4]));
  const Sum sum = read_problem(argv[1]);
  const auto start = std::chrono::steady_clock::now();
  const Certificate end = run(sum, argv[2], std::stoul(argv[3]), argc > 5 ? std::stod(argv[5]) : 0);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  fmt::print("{} {} {} {}\n", end.iterations, end.objective, end.gap.value_or(NAN),
             seconds.count());
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
