// The bytes that the Ginzburg-Landau inner step must move in a second, beside what plain streaming
// loops move. Prints a line for each: a name, seconds and bytes.

#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/knn.hpp>
#include <cloudcut/solvers/problems/cluster/cpu.hpp>
#include <cloudcut/solvers/problems/cluster/phases.hpp>

#include <fmt/core.h>
#include <tbb/global_control.h>

#include <chrono>
#include <string>

namespace {

using namespace cloudcut;
using namespace cloudcut::ginzburg_landau;

template <class Work>
void report(const std::string& name, std::size_t bytes, const Work& work) {
  std::chrono::duration<double> best(HUGE_VAL);
  for (int repeat = 0; repeat < 10; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    work();
    best = std::min<std::chrono::duration<double>>(best, std::chrono::steady_clock::now() - start);
  }
  fmt::print("{},{},{}\n", name, best.count(), bytes);
}

CpuBackend::Array filled(std::size_t size) { return CpuBackend::upload(Buffer<float>(size, 0.5F)); }

CLOUDCUT_VECTORIZED
std::uint32_t read_all(const Index* a, const Index* b, std::size_t size) {
  std::uint32_t sum = 0;
  for (std::size_t i = 0; i < size; ++i) sum += a[i] ^ b[i];
  return sum;
}

CLOUDCUT_VECTORIZED
void triad(Index* __restrict a, const Index* b, const Index* c, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) a[i] = b[i] + 3 * c[i];
}

void measure_memory(std::size_t size) {
  constexpr std::size_t kBlock = 1 << 18;
  Buffer<Index> a(size, 1), b(size, 2), c(size, 3);
  report("read", 2 * size * sizeof(Index), [&] {
    const auto read = [&](std::size_t i, std::size_t end) {
      a[i] = read_all(&b[i], &c[i], end - i);
    };
    parallel_blocks(size, read, kBlock);
  });
  report("triad", 3 * size * sizeof(Index), [&] {
    const auto add = [&](std::size_t i, std::size_t end) { triad(&a[i], &b[i], &c[i], end - i); };
    parallel_blocks(size, add, kBlock);
  });
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return fmt::print("usage: bench_inner_step ROWS THREADS\n"), 2;
  const std::size_t rows = std::stoul(argv[1]);
  const tbb::global_control threads(tbb::global_control::max_allowed_parallelism,
                                    std::stoul(argv[2]));
  Buffer<double> points(3 * rows);
  Random random(0);
  for (double& coordinate : points) coordinate = random.uniform();
  const Graph graph = knn_graph(points, 3, {.k = 10});
  const SlicedMatrix matrix = normalized_weights(graph, Buffer<std::uint8_t>(rows, 1));

  measure_memory(2 * graph.edge_count());
  for (const std::size_t classes : {2, 8, 16}) {
    const std::size_t width = Phases(classes).width();
    const std::size_t size = matrix.padded_rows() * width;
    auto u = filled(size), b = filled(size), next = filled(size);
    auto diagonal = filled(matrix.padded_rows()), inverse = filled(matrix.padded_rows());
    const kernels::InnerStep step{u.data(),       b.data(), diagonal.data(),
                                  inverse.data(), 1,        next.data()};
    // Each array counts once, and the padding of the slices not at all.
    const std::size_t bytes = 2 * graph.edge_count() * (sizeof(Index) + sizeof(float)) +
                              rows * (3 * width + 2) * sizeof(float);
    CpuBackend backend(matrix);
    report(fmt::format("inner step for {} classes", classes), bytes,
           [&] { backend.multiply(width, u.data(), step); });
  }
}
