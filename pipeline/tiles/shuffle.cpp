// The shuffle: rows on their way from the units of one step to those of another. Each sender writes
// one table, sorted by address, and an index then says where the rows for each address lie. So
// every row is written once and read once, however the rows are scattered.

#include <cloudcut/core/buckets.hpp>
#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>

namespace cloudcut::tiles {
namespace {

/// The name is part of the format of the scratch files.
constexpr const char* kBlocksArray = "parcels";

/// The rows from one sender to one address.
struct ShuffleBlock {
  Index address;
  Index sender;
  Index begin;
  Index end;
};

}  // namespace

void Unit::send(const Frame& rows, std::span<const Index> addresses,
                std::size_t address_count) const {
  const Buckets sorted = sort_into_buckets(addresses.size(), address_count,
                                           [&](std::size_t row) { return addresses[row]; });
  std::vector<ShuffleBlock> blocks;
  for (Index address = 0; address < address_count; ++address) {
    if (sorted[address].empty()) continue;
    blocks.push_back({address, index, sorted.starts[address], sorted.starts[address + 1]});
  }
  TableWriter table(path(step_, index));
  table.add(blocks.size() > 1 ? rows.take(sorted.items) : rows);
  table.add(kBlocksArray, blocks);
  table.commit();
}

Frame Unit::receive(const std::string& step, std::size_t address) const {
  const Table routes(path(step + " index", 0));
  const Frame pattern = routes.frame();
  const Buffer<std::size_t> starts = routes.array<std::size_t>("starts");
  const std::size_t last = starts.size() - 1;
  const Rows listed{starts[std::min(address, last)], starts[std::min(address + 1, last)]};
  std::vector<Frame> parts = {pattern.take({})};
  for (const ShuffleBlock& block : routes.array<ShuffleBlock>(kBlocksArray, {&listed, 1})) {
    monitor.check();
    const Table sent(path(step, block.sender));
    parts.push_back(conformed(sent.frame({block.begin, block.end}), pattern));
  }
  if (parts.size() > 1) parts.erase(parts.begin());
  return concatenate(std::move(parts));
}

Frame common_pattern(std::span<const std::string> tables, const Monitor& monitor) {
  Frame pattern;
  for (const std::string& path : tables) {
    const Table table(path);
    if (table.rows() == 0) continue;
    const Frame row = table.frame({0, 1});
    pattern = pattern.rows() == 0 ? row : slice(concatenate({pattern, row}, monitor), {0, 1});
  }
  return pattern;
}

void index_shuffle(const Scratch& scratch, std::size_t node, const std::string& step,
                   std::size_t units) {
  std::vector<std::string> tables;
  std::vector<ShuffleBlock> blocks;
  for (std::size_t unit = 0; unit < units; ++unit) {
    tables.push_back(scratch.path(node, step, unit));
    const Buffer<ShuffleBlock> sent = Table(tables.back()).array<ShuffleBlock>(kBlocksArray);
    blocks.insert(blocks.end(), sent.begin(), sent.end());
  }
  std::ranges::sort(blocks, {},
                    [](const ShuffleBlock& p) { return std::pair(p.address, p.sender); });
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i < blocks.size(); ++i) starts.resize(blocks[i].address + 1, i);
  starts.push_back(blocks.size());

  TableWriter routes(scratch.path(node, step + " index"));
  routes.add(common_pattern(tables, {}));
  routes.add("starts", starts);
  routes.add(kBlocksArray, blocks);
  routes.commit();
}

}  // namespace cloudcut::tiles
