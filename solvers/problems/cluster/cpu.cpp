#include <cloudcut/solvers/problems/cluster/algorithm.hpp>
#include <cloudcut/solvers/problems/cluster/cpu.hpp>

namespace cloudcut::ginzburg_landau {

namespace {

constexpr std::size_t kCopyBlock = 1 << 17;

void copy(const float* from, std::size_t size, float* to) {
  const auto copy_block = [&](std::size_t begin, std::size_t end) {
    std::copy(from + begin, from + end, to + begin);
  };
  parallel_blocks(size, copy_block, kCopyBlock);
}

}  // namespace

CpuBackend::Array CpuBackend::upload(std::span<const float> values) {
  Array array(values.size());
  copy(values.data(), values.size(), array.data());
  return array;
}

Buffer<float> CpuBackend::download(Array& array) {
  Buffer<float> values(array.size());
  copy(array.data(), array.size(), values.data());
  return values;
}

CpuBackend::Array CpuBackend::zeros(std::size_t size) {
  Array array(size);
  parallel_blocks(
      size,
      [&](std::size_t begin, std::size_t end) {
        std::fill(array.data() + begin, array.data() + end, 0.0F);
      },
      kCopyBlock);
  return array;
}

Engine cpu_engine() { return engine_on<CpuBackend>(); }

}  // namespace cloudcut::ginzburg_landau
