#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/participants.hpp>
#include <cloudcut/pipeline/run/census.hpp>

#include <fmt/core.h>

namespace cloudcut {

void Census::add(const Frame& frame) {
  path = frame.metadata().path;
  crs = frame.metadata().crs;
  semantics = semantics_of(frame);
  rows += frame.rows();
  const Buffer<std::uint8_t> is_withheld = left_out_of(frame);
  withheld += std::ranges::count(is_withheld, 1);

  std::vector<Column> columns;
  std::vector<std::span<const double>> axes;
  for (const char* name : {"x", "y", "z"}) {
    const Column* column = frame.find(name);
    if (column == nullptr || column->type() == Type::text || column->width() != 1) break;
    axes.push_back(columns.emplace_back(column->as(Type::float64)).values<double>());
  }
  if (axes.size() < 2) return;
  const bool has_z = axes.size() == 3;
  const auto widen = [](std::array<double, 4>& box, const std::array<double, 4>& other) {
    box = {std::min(box[0], other[0]), std::min(box[1], other[1]), std::max(box[2], other[2]),
           std::max(box[3], other[3])};
  };
  const auto count = [&](std::size_t begin, std::size_t end) {
    Census part;
    for (std::size_t row = begin; row < end; ++row) {
      const std::array point{axes[0][row], axes[1][row], has_z ? axes[2][row] : 0};
      const bool takes_part = is_withheld.empty() || is_withheld[row] == 0;
      if (has_z && point == std::array<double, 3>{}) {
        part.at_origin += takes_part ? 1 : 0;
      } else if (std::isfinite(point[0] + point[1] + point[2])) {
        widen(part.outline, {point[0], point[1], point[0], point[1]});
        for (std::size_t i = 0; i < 3 && takes_part; ++i) {
          part.low[i] = std::min(part.low[i], point[i]);
          part.high[i] = std::max(part.high[i], point[i]);
        }
      }
    }
    return part;
  };
  for (const Census& part : parallel_map_blocks(frame.rows(), count)) {
    at_origin += part.at_origin;
    widen(outline, part.outline);
    for (std::size_t i = 0; i < 3; ++i) {
      low[i] = std::min(low[i], part.low[i]);
      high[i] = std::max(high[i], part.high[i]);
    }
  }
}

void report_copies(std::size_t count, Values& summary, const Monitor& monitor) {
  if (count == 0) return;
  summary.set("copies", count);
  monitor.note(
      fmt::format("{} points repeat others, as where files overlap; each point counts once, and "
                  "every copy gets its result",
                  count));
}

}  // namespace cloudcut
