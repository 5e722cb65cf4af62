#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/participants.hpp>
#include <cloudcut/core/random.hpp>

#include <bit>
#include <cmath>
#include <numeric>

namespace cloudcut {
namespace {

/// The columns of these names that hold one number a row, as float64.
class Numbers {
 public:
  Numbers(const Frame& frame, std::initializer_list<const char*> names) {
    for (const char* name : names) {
      const Column* column = frame.find(name);
      if (column == nullptr || column->type() == Type::text || column->width() != 1) continue;
      values_.push_back(columns_.emplace_back(column->as(Type::float64)).values<double>());
    }
  }

  std::size_t size() const { return values_.size(); }
  double operator()(std::size_t column, std::size_t row) const { return values_[column][row]; }

 private:
  std::vector<Column> columns_;
  std::vector<std::span<const double>> values_;
};

}  // namespace

Buffer<std::uint8_t> left_out_of(const Frame& frame) {
  const Semantics& semantics = semantics_of(frame);
  const Column* flags = semantics.has_withheld ? frame.find("withheld") : nullptr;
  const auto is_set = [](std::byte byte) { return byte != std::byte{0}; };
  const bool has_flags = flags != nullptr && std::ranges::any_of(flags->bytes(), is_set);
  if (!has_flags && !semantics.has_no_returns) return {};

  const Numbers withheld(has_flags ? frame : Frame(), {"withheld"});
  const Numbers place(semantics.has_no_returns ? frame : Frame(), {"x", "y", "z"});
  Buffer<std::uint8_t> left_out(frame.rows());
  parallel_for(frame.rows(), [&](std::size_t row) {
    left_out[row] =
        (withheld.size() == 1 && withheld(0, row) > 0) ||
        (place.size() == 3 && place(0, row) == 0 && place(1, row) == 0 && place(2, row) == 0);
  });
  if (std::ranges::find(left_out, 1) == left_out.end()) left_out.clear();
  return left_out;
}

double snapped(double coordinate, const Semantics& semantics) {
  // The lines of the grid lie where no usual scale puts a point.
  constexpr double kPhase = 0.3713;
  const double step = 1e-4 / semantics.metres;
  return std::floor(coordinate / step + kPhase) * step;
}

Buffer<Index> originals_of(const Frame& frame, std::span<const std::string> also) {
  const Semantics& semantics = semantics_of(frame);
  const Numbers place(frame, {"x", "y", "z"});
  std::vector<std::string> names = {"gps_time", "return_number", "intensity"};
  if (frame.find("gps_time") == nullptr) names = frame.names();
  std::erase_if(names,
                [](const std::string& name) { return equal_ignoring_case(name, "withheld"); });
  names.insert(names.end(), also.begin(), also.end());
  std::vector<std::span<const std::byte>> rest;
  for (const std::string& name : names) {
    const Column* column = frame.find(name);
    const bool is_axis =
        column == frame.find("x") || column == frame.find("y") || column == frame.find("z");
    if (column != nullptr && !is_axis) rest.push_back(column->bytes());
  }
  const auto axis = [&](std::size_t i, std::size_t row) {
    return std::bit_cast<std::uint64_t>(snapped(place(i, row) * semantics.scale[i], semantics));
  };
  const auto cell = [&](std::span<const std::byte> column, std::size_t row) {
    const std::size_t size = column.size() / frame.rows();
    return std::string_view(reinterpret_cast<const char*>(column.data()) + row * size, size);
  };
  const auto are_equal = [&](std::size_t a, std::size_t b) {
    for (std::size_t i = 0; i < place.size(); ++i) {
      if (axis(i, a) != axis(i, b)) return false;
    }
    return std::ranges::all_of(rest,
                               [&](auto column) { return cell(column, a) == cell(column, b); });
  };
  Buffer<std::uint32_t> hashes(frame.rows());
  parallel_for(frame.rows(), [&](std::size_t row) {
    std::uint64_t hash = 0;
    for (std::size_t i = 0; i < place.size(); ++i) hash = Random(hash, axis(i, row)).bits();
    for (const auto column : rest)
      hash = 31 * hash + std::hash<std::string_view>()(cell(column, row));
    hashes[row] = static_cast<std::uint32_t>(hash);
  });

  const Buffer<std::uint8_t> left_out = left_out_of(frame);
  Buffer<Index> originals(frame.rows());
  Buffer<Index> table(std::bit_ceil(frame.rows() + frame.rows() / 2 + 1), kNoIndex);
  const auto slot_of = [&](Index row) -> Index& {
    for (std::size_t probe = hashes[row];; ++probe) {
      Index& first = table[probe & (table.size() - 1)];
      if (first == kNoIndex || (hashes[first] == hashes[row] && are_equal(first, row)))
        return first;
    }
  };
  for (Index row = 0; row < frame.rows(); ++row) {
    originals[row] = row;
    if (place.size() < 2 || !std::isfinite(place(0, row))) continue;
    if (!left_out.empty() && left_out[row] != 0) continue;
    Index& first = slot_of(row);
    originals[row] = first = std::min(first, row);
  }
  // Tiling programs flag the points of a buffer as withheld.
  parallel_for(left_out.size(), [&](std::size_t row) {
    if (left_out[row] != 0 && slot_of(row) != kNoIndex) originals[row] = slot_of(row);
  });
  return originals;
}

Participants::Participants(std::span<const Index> originals) : places(originals.size(), kNoIndex) {
  for (Index row = 0; row < places.size(); ++row) {
    if (originals[row] != row) continue;
    places[row] = static_cast<Index>(rows.size());
    rows.push_back(row);
  }
  for (Index row = 0; row < places.size(); ++row) {
    if (originals[row] != kNoIndex) places[row] = places[originals[row]];
  }
}

Rows Participants::within(Rows range) const {
  const auto place = [&](std::size_t row) -> std::size_t {
    return std::ranges::lower_bound(rows, row) - rows.begin();
  };
  return {place(range.begin), place(range.end)};
}

std::shared_ptr<const Participants> participants_of(const Frame& frame) {
  const Buffer<std::uint8_t> left_out = left_out_of(frame);
  const bool has_copies = semantics_of(frame).has_copies;
  if (left_out.empty() && !has_copies) return nullptr;
  Buffer<Index> originals = has_copies ? originals_of(frame) : Buffer<Index>(frame.rows());
  if (!has_copies) std::iota(originals.begin(), originals.end(), Index{0});
  for (std::size_t row = 0; row < left_out.size(); ++row) {
    if (left_out[row] != 0 && originals[row] == row) originals[row] = kNoIndex;
  }
  auto participants = std::make_shared<const Participants>(originals);
  return participants->rows.size() < frame.rows() ? participants : nullptr;
}

}  // namespace cloudcut
