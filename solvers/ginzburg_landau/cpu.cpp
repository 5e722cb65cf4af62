#include <cloudcut/solvers/ginzburg_landau/algorithm.hpp>
#include <cloudcut/solvers/ginzburg_landau/cpu.hpp>

namespace cloudcut::ginzburg_landau {

CpuBackend::Array CpuBackend::upload(std::span<const float> values) {
  Array array(values.size());
  parallel_blocks(values.size(), [&](std::size_t begin, std::size_t end) {
    std::copy(values.data() + begin, values.data() + end, array.data() + begin);
  });
  return array;
}

CpuBackend::Array CpuBackend::zeros(std::size_t size) {
  Array array(size);
  parallel_blocks(size, [&](std::size_t begin, std::size_t end) {
    std::fill(array.data() + begin, array.data() + end, 0.0F);
  });
  return array;
}

Engine cpu_engine() { return engine_on<CpuBackend>(); }

}  // namespace cloudcut::ginzburg_landau
