// The libFuzzer target of conditions: any text must give an Error, or a selection whose negation
// selects exactly the other rows.

#include <cloudcut/core/expression/expression.hpp>

#include <cmath>
#include <csignal>
#include <cstdlib>
#include <ctime>

namespace {

cloudcut::Frame sample() {
  using namespace cloudcut;
  Frame frame(3);
  frame.add("z", Column(Buffer<float>{-1.5, 0, NAN}));
  frame.add("n", Column(Buffer<std::int64_t>{INT64_MIN, 1, INT64_MAX}));
  frame.add("v", Column(Buffer<std::uint8_t>{1, 2, 3, 4, 5, 6}, 2));
  frame.add("t", Column::text({0, -1, 1}, {"a", "it's"}));
  frame.add("t t", Column::text({-1, -1, -1}, {}));
  return frame;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace cloudcut;
  static const Frame frame = sample();
  static const char* const seconds = std::getenv("FUZZ_SECONDS");
  if (seconds != nullptr && std::clock() / CLOCKS_PER_SEC >= std::stol(seconds)) {
    std::raise(SIGUSR1);  // asks libFuzzer to stop
  }
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  try {
    const Mask selected = Expression(text).select(frame);
    const Mask others = Expression("not (" + std::string(text) + ")").select(frame);
    for (std::size_t row = 0; row < frame.rows(); ++row) {
      if (selected[row] + others[row] != 1) std::abort();
    }
  } catch (const Error&) {
    return 0;
  }
  return 0;
}
