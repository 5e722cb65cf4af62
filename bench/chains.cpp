// For chains.py: reads n values and n - 1 weights as raw doubles from the first argument, writes
// the denoised values to the second, and prints the best of five times.

#include <cloudcut/solvers/methods/tree/total_variation.hpp>

#include <fmt/core.h>

#include <chrono>
#include <cmath>
#include <filesystem>
#include <fstream>

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  std::vector<double> input(std::filesystem::file_size(argv[1]) / sizeof(double));
  std::ifstream(argv[1], std::ios::binary)
      .read(reinterpret_cast<char*>(input.data()), input.size() * sizeof(double));
  std::vector<double> x((input.size() + 1) / 2);

  double best = HUGE_VAL;
  for (int run = 0; run < 5; ++run) {
    const auto start = std::chrono::steady_clock::now();
    cloudcut::tree::ChainSolver().solve(std::span(input).first(x.size()),
                                        std::span(input).subspan(x.size()), x);
    best = std::min(
        best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::ofstream(argv[2], std::ios::binary)
      .write(reinterpret_cast<const char*>(x.data()), x.size() * sizeof(double));
  fmt::print("{}\n", best);
}
