#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/las/dimensions.hpp>
#include <cloudcut/io/las/octree.hpp>

#include <utility>

namespace cloudcut::las {
namespace {

constexpr unsigned kCellBits = 7;
constexpr int kCellsPerSide = 1 << kCellBits;
/// As in a chunk of plain LAZ.
constexpr std::size_t kMostLeafPoints = 50'000;
/// A key counts cubes in an int32.
constexpr int kDeepestLevel = 30;
constexpr std::size_t kMostBlockBytes = 4 << 20;

/// Records in memory are held twice, beside their cells and their compressed bytes.
std::size_t most_held(const Workspace& workspace) { return workspace.memory / 3; }

std::size_t block_bytes(const Workspace& workspace, std::size_t record_size) {
  return (std::min(kMostBlockBytes, most_held(workspace)) / record_size + 1) * record_size;
}

/// The root starts at the least corner of the header's bounds and has their longest side, since
/// copclib takes the cubes from those and not from the info record.
struct RootCube {
  explicit RootCube(const PublicHeader& fields) : record_size(fields.record_size) {
    double finest = HUGE_VAL;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      grids[axis] = {fields.scale[axis], fields.offset[axis]};
      low[axis] = fields.max_and_min[axis][1];
      high[axis] = fields.max_and_min[axis][0];
      side = std::max(side, high[axis] - low[axis]);
      finest = std::min(finest, std::abs(grids[axis].scale));
      if (!std::isfinite(2 * (std::abs(low[axis]) + std::abs(high[axis]))))
        throw DataError("the coordinates are too large for the octree of COPC");
    }
    side = std::max(side, finest);
    while (deepest < kDeepestLevel && side_at(deepest) >= finest) ++deepest;
  }

  double side_at(int level) const { return std::ldexp(side, -level); }

  CopcInfo info() const {
    CopcInfo result{.half_side = side / 2, .spacing = side / kCellsPerSide};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double centre = result.centre[axis] = low[axis] + side / 2;
      // Rounding must leave no point outside.
      const double reach = std::max(centre - low[axis], high[axis] - centre);
      const bool holds = centre - reach <= low[axis] && centre + reach >= high[axis];
      result.half_side =
          std::max(result.half_side, holds ? reach : std::nextafter(reach, HUGE_VAL));
    }
    return result;
  }

  std::size_t record_size;
  std::array<Grid, 3> grids;
  std::array<double, 3> low{}, high{};
  double side = 0;
  /// The points of a node of this level have one position, so no child could part them.
  int deepest = 0;
};

NodeKey child_of(const NodeKey& key, std::size_t octant) {
  NodeKey child{key.level + 1};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    child.place[axis] = 2 * key.place[axis] + static_cast<int>(octant >> axis & 1);
  }
  return child;
}

/// Parts the records that reach one node into nine runs: its own, and those of each child.
class Sieve {
 public:
  using Runs = std::array<std::span<std::byte>, 9>;

  Sieve(const RootCube& root, const NodeKey& key)
      : grids_(root.grids),
        size_(root.record_size),
        cells_per_unit_(kCellsPerSide / root.side_at(key.level)),
        taken_(std::size_t{1} << (3 * kCellBits - 6)) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      low_[axis] = root.low[axis] + root.side_at(key.level) * key.place[axis];
      middle_[axis] = root.low[axis] + root.side_at(key.level) * (key.place[axis] + 0.5);
    }
  }

  /// The runs lie in `out`. A node's records may come in several calls.
  Runs sift(std::span<const std::byte> in, std::span<std::byte> out) {
    const std::size_t count = in.size() / size_;
    Buffer<std::uint32_t> codes(count);
    parallel_for(count, [&](std::size_t i) { codes[i] = code_of(in.data() + i * size_); });

    std::vector<std::array<std::size_t, 9>> cursors(block_count(count));
    for (std::size_t i = 0; i < count; ++i) {
      const std::uint32_t cell = codes[i] >> 3;
      std::uint64_t& word = taken_[cell / 64];
      codes[i] = (word >> cell % 64 & 1) * (1 + codes[i] % 8);
      word |= std::uint64_t{1} << cell % 64;
      ++cursors[i / kDefaultBlock][codes[i]];
    }

    Runs runs;
    std::size_t total = 0;
    for (std::size_t run = 0; run < runs.size(); ++run) {
      const std::size_t first = total;
      for (auto& cursor : cursors) total += std::exchange(cursor[run], total);
      runs[run] = out.subspan(first * size_, (total - first) * size_);
    }
    parallel_blocks(count, [&, size = size_](std::size_t begin, std::size_t end) {
      std::array<std::size_t, 9> cursor = cursors[begin / kDefaultBlock];
      for (std::size_t i = begin; i < end; ++i) {
        std::memcpy(out.data() + cursor[codes[i]]++ * size, in.data() + i * size, size);
      }
    });
    return runs;
  }

 private:
  /// The record's cell, and in the three lowest bits its octant.
  std::uint32_t code_of(const std::byte* record) const {
    std::uint32_t code = 0;
    for (unsigned axis = 0; axis < 3; ++axis) {
      const double value = grids_[axis].value(load<std::int32_t>(record + std::size_t{4} * axis));
      const double cells = std::max(0.0, (value - low_[axis]) * cells_per_unit_);
      const auto cell = static_cast<std::uint32_t>(std::min(kCellsPerSide - 1.0, cells));
      code |= cell << (3 + kCellBits * axis) | static_cast<unsigned>(value >= middle_[axis])
                                                   << axis;
    }
    return code;
  }

  std::array<Grid, 3> grids_;
  std::size_t size_;
  double cells_per_unit_;
  std::array<double, 3> low_{}, middle_{};
  std::vector<std::uint64_t> taken_;
};

/// Goes through the tree depth first.
class Descent {
 public:
  Descent(const RootCube& root, const Workspace& workspace, const Monitor& monitor,
          const OctreeBuilder::ChunkSink& sink, std::vector<OctreeNode>& nodes)
      : root_(root), workspace_(workspace), monitor_(monitor), sink_(sink), nodes_(nodes) {}

  void in_memory(const NodeKey& key, std::span<std::byte> records) {
    Buffer<std::byte> spare(is_leaf(key, records.size()) ? 0 : records.size());
    hand_over(subtree(key, records, spare));
  }

  void on_disk(const NodeKey& key, std::unique_ptr<ScratchFile> file) {
    if (file->size() <= most_held(workspace_) || is_leaf(key, file->size())) {
      Buffer<std::byte> records(file->size());
      file->read_into(0, records);
      file.reset();
      return in_memory(key, records);
    }
    std::array<std::unique_ptr<ScratchFile>, 8> children = split(key, *file);
    file.reset();
    for (std::size_t octant = 0; octant < children.size(); ++octant) {
      if (children[octant]) on_disk(child_of(key, octant), std::move(children[octant]));
    }
  }

 private:
  struct Filled {
    NodeKey key;
    std::span<const std::byte> records;
  };

  bool is_leaf(const NodeKey& key, std::size_t bytes) const {
    return bytes / root_.record_size <= kMostLeafPoints || key.level == root_.deepest;
  }

  /// The records move between the two spans, each node's within its own stretch of them.
  std::vector<Filled> subtree(const NodeKey& key, std::span<std::byte> records,
                              std::span<std::byte> spare) const {
    if (records.empty()) return {};
    if (is_leaf(key, records.size())) return {{key, records}};
    monitor_.check();
    const Sieve::Runs runs = Sieve(root_, key).sift(records, spare);
    std::array<std::vector<Filled>, 8> below;
    parallel_tasks(below.size(), [&](std::size_t octant) {
      const std::span run = runs[1 + octant];
      below[octant] = subtree(child_of(key, octant), run,
                              records.subspan(run.data() - spare.data(), run.size()));
    });
    std::vector<Filled> all{{key, runs[0]}};
    for (const std::vector<Filled>& part : below) all.insert(all.end(), part.begin(), part.end());
    return all;
  }

  /// Hands over the node's own records, and returns those of its children.
  std::array<std::unique_ptr<ScratchFile>, 8> split(const NodeKey& key, const ScratchFile& file) {
    Sieve sieve(root_, key);
    Buffer<std::byte> in(block_bytes(workspace_, root_.record_size));
    Buffer<std::byte> out(in.size());
    Bytes own;
    std::array<std::unique_ptr<ScratchFile>, 8> children;
    for (std::uint64_t at = 0; at < file.size(); at += in.size()) {
      monitor_.check();
      const std::span block = std::span(in).first(std::min(in.size(), file.size() - at));
      file.read_into(at, block);
      const Sieve::Runs runs = sieve.sift(block, out);
      append_bytes(own, runs[0]);
      for (std::size_t octant = 0; octant < children.size(); ++octant) {
        if (runs[1 + octant].empty()) continue;
        if (!children[octant]) children[octant] = std::make_unique<ScratchFile>(workspace_.folder);
        children[octant]->append(runs[1 + octant]);
      }
    }
    hand_over({{key, own}});
    return children;
  }

  void hand_over(const std::vector<Filled>& filled) {
    std::vector<std::span<const std::byte>> chunks;
    for (const Filled& node : filled) {
      nodes_.push_back({node.key});
      chunks.push_back(node.records);
    }
    sink_(chunks);
  }

  const RootCube& root_;
  const Workspace& workspace_;
  const Monitor& monitor_;
  const OctreeBuilder::ChunkSink& sink_;
  std::vector<OctreeNode>& nodes_;
};

}  // namespace

OctreeBuilder::OctreeBuilder(std::size_t record_size, Workspace workspace, const Monitor& monitor)
    : record_size_(record_size), workspace_(std::move(workspace)), monitor_(monitor) {}

void OctreeBuilder::add(std::size_t count,
                        const std::function<void(std::size_t, std::span<std::byte>)>& fill) {
  const std::size_t bytes = count * record_size_;
  if (!spilled_ && held_.size() + bytes <= most_held(workspace_)) {
    held_.resize(held_.size() + bytes);
    return fill(0, std::span(held_).last(bytes));
  }
  if (!spilled_) {
    spilled_ = std::make_unique<ScratchFile>(workspace_.folder);
    spilled_->append(std::exchange(held_, {}));
  }
  Buffer<std::byte> buffer(block_bytes(workspace_, record_size_));
  for (std::size_t at = 0; at < bytes; at += buffer.size()) {
    const std::span block = std::span(buffer).first(std::min(buffer.size(), bytes - at));
    fill(at / record_size_, block);
    spilled_->append(block);
  }
}

Octree OctreeBuilder::build(const PublicHeader& fields, const ChunkSink& sink) {
  const RootCube root(fields);
  Octree octree{root.info(), {}, fields.points};
  Descent descent(root, workspace_, monitor_, sink, octree.nodes);
  if (spilled_) {
    descent.on_disk({}, std::move(spilled_));
  } else {
    descent.in_memory({}, held_);
  }
  if (octree.nodes.empty()) octree.nodes.emplace_back();  // readers look for the root
  return octree;
}

}  // namespace cloudcut::las
