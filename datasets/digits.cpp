#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/datasets/generators.hpp>

#include <array>
#include <string_view>
#include <utility>

namespace cloudcut {
namespace {

constexpr std::size_t kSide = 28;

/// The middles of the segments a to g, clockwise from the top and then the bar, in a digit that is
/// 2 wide and 4 high. Each is 2 long, and those with x = 0 lie flat.
constexpr std::array<std::array<double, 2>, 7> kSegments{
    {{0, -2}, {1, -1}, {1, 1}, {0, 2}, {-1, 1}, {-1, -1}, {0, 0}}};
constexpr std::array<std::string_view, 10> kLit{"abcdef", "bc",     "abdeg", "abcdg",   "bcfg",
                                                "acdfg",  "acdefg", "abc",   "abcdefg", "abcdfg"};

double ink_at(std::size_t digit, double x, double y) {
  double nearest = HUGE_VAL;
  for (const char name : kLit[digit]) {
    const auto [middle_x, middle_y] = kSegments[name - 'a'];
    const double dx = std::max(0.0, std::abs(x - middle_x) - (middle_x == 0 ? 1 : 0));
    const double dy = std::max(0.0, std::abs(y - middle_y) - (middle_x == 0 ? 0 : 1));
    nearest = std::min(nearest, dx * dx + dy * dy);
  }
  return std::clamp(1.5 - 3 * std::sqrt(nearest), 0.0, 1.0);
}

}  // namespace

Frame generate_digits(const DatasetOptions& options) {
  const double noise = options.noise.value_or(0.1);
  Buffer<std::uint8_t> pixels(options.rows * kSide * kSide);
  Buffer<std::uint8_t> digits(options.rows);
  const auto draw = [&](std::size_t row) {
    options.monitor.check();
    Random random(options.seed, row);
    digits[row] = row % kLit.size();
    const double scale = random.uniform(4, 5);
    const double slant = random.uniform(-0.25, 0.25);
    const double centre_x = random.uniform(12.5, 14.5);
    const double centre_y = random.uniform(12.5, 14.5);
    for (std::size_t line = 0, i = row * kSide * kSide; line < kSide; ++line) {
      for (std::size_t column = 0; column < kSide; ++column) {
        const double y = (line - centre_y) / scale;
        const double ink = ink_at(digits[row], (column - centre_x) / scale + slant * y, y);
        pixels[i++] = std::lround(255 * std::clamp(ink + noise * random.normal(), 0.0, 1.0));
      }
    }
  };
  parallel_for(options.rows, draw, 64);

  Frame frame(options.rows);
  const Column labels(std::move(digits));
  frame.add("features", Column(std::move(pixels), kSide * kSide));
  frame.add("label", labels);
  frame.add("truth", labels);
  return frame;
}

}  // namespace cloudcut
