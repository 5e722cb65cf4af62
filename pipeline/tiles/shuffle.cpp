// Rows on their way from the units of one step to those of another. Each sender writes one table,
// sorted by address, and an index then says where the rows for each address lie. So every row is
// written once and read once, however the rows are scattered.

#include <cloudcut/core/buckets.hpp>
#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>

namespace cloudcut::tiles {
namespace {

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
  std::vector<ShuffleBlock> parcels;
  for (Index address = 0; address < address_count; ++address) {
    if (sorted[address].empty()) continue;
    parcels.push_back({address, index, sorted.starts[address], sorted.starts[address + 1]});
  }
  TableWriter table(path(step_, index));
  table.add(parcels.size() > 1 ? rows.take(sorted.items) : rows);
  table.add("parcels", parcels);
  table.commit();
}

Frame Unit::receive(const std::string& step, std::size_t address) const {
  const Table post(path(step + " index", 0));
  const Frame pattern = post.frame();
  const Buffer<std::size_t> starts = post.array<std::size_t>("starts");
  const std::size_t last = starts.size() - 1;
  const Rows listed{starts[std::min(address, last)], starts[std::min(address + 1, last)]};
  std::vector<Frame> parts = {pattern.take({})};
  for (const ShuffleBlock& parcel : post.array<ShuffleBlock>("parcels", {&listed, 1})) {
    monitor.check();
    const Table sent(path(step, parcel.sender));
    parts.push_back(conformed(sent.frame({parcel.begin, parcel.end}), pattern));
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
  std::vector<ShuffleBlock> parcels;
  for (std::size_t unit = 0; unit < units; ++unit) {
    tables.push_back(scratch.path(node, step, unit));
    const Buffer<ShuffleBlock> sent = Table(tables.back()).array<ShuffleBlock>("parcels");
    parcels.insert(parcels.end(), sent.begin(), sent.end());
  }
  std::ranges::sort(parcels, {},
                    [](const ShuffleBlock& p) { return std::pair(p.address, p.sender); });
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i < parcels.size(); ++i) starts.resize(parcels[i].address + 1, i);
  starts.push_back(parcels.size());

  TableWriter post(scratch.path(node, step + " index"));
  post.add(common_pattern(tables, {}));
  post.add("starts", starts);
  post.add("parcels", parcels);
  post.commit();
}

}  // namespace cloudcut::tiles
