// Usage: bench_wide_knn POINTS.npy LISTS exact|approximate K THREADS. Prints the seconds that the
// search takes, and writes each row's K neighbours to LISTS as 32-bit integers.

#include <cloudcut/graph/neighbours.hpp>
#include <cloudcut/io/formats.hpp>

#include <fmt/core.h>
#include <tbb/global_control.h>

#include <chrono>
#include <cmath>
#include <fstream>

int main(int argc, char** argv) try {
  using namespace cloudcut;
  if (argc != 6) return 2;
  const tbb::global_control threads(tbb::global_control::max_allowed_parallelism,
                                    std::stoul(argv[5]));
  const Column points = read_frame(argv[1]).at("features").as(Type::float64);
  const auto search =
      std::string_view(argv[3]) == "exact" ? wide::exact_neighbours : wide::approximate_neighbours;

  const auto start = std::chrono::steady_clock::now();
  const Neighbours found =
      search(points.values<double>(), points.width(), std::stoul(argv[4]), INFINITY, {});
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;

  std::vector<Index> lists(found.lists.size());
  for (std::size_t i = 0; i < lists.size(); ++i) {
    lists[found.rows[i / found.k] * found.k + i % found.k] = found.rows[found.lists[i]];
  }
  std::ofstream(argv[2], std::ios::binary)
      .write(reinterpret_cast<const char*>(lists.data()),
             static_cast<std::streamsize>(lists.size() * sizeof(Index)));
  fmt::print("{}\n", seconds.count());
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
