#include <cloudcut/io/las/copc.hpp>
#include <cloudcut/io/las/precision.hpp>
#include <cloudcut/io/las/source.hpp>

#include <algorithm>
#include <set>

namespace cloudcut::las {
namespace {

constexpr std::uint16_t kCopcInfoId = 1;
constexpr std::uint16_t kHierarchyId = 1000;

}  // namespace

bool is_copc(const Header& header) {
  return header.is_compressed && !header.vlrs.empty() &&
         header.vlrs[0].is(kCopcUser, kCopcInfoId) &&
         header.vlrs[0].payload().size() == sizeof(CopcInfo);
}

std::shared_ptr<const Octree> read_octree(const Header& header,
                                          std::span<const laz::Chunk> chunks) {
  if (!is_copc(header) || chunks.empty()) return nullptr;
  const auto octree = std::make_shared<Octree>();
  octree->info = load<CopcInfo>(header.vlrs[0].payload(), 0);
  if (!std::isnormal(octree->info.half_side)) return nullptr;
  octree->nodes.resize(chunks.size());
  std::set<std::array<std::int32_t, 4>> keys;
  // Every page lies in one of these records, so none need be followed.
  for (const std::vector<Record>* records : {&header.vlrs, &header.evlrs}) {
    for (const Record& record : *records) {
      if (!record.is(kCopcUser, kHierarchyId)) continue;
      for (std::size_t i = 0; i < record.payload().size() / sizeof(OctreeNode); ++i) {
        const auto node = load<OctreeNode>(record.payload(), i * sizeof(OctreeNode));
        if (node.points < 0) continue;
        if (!keys.insert(std::bit_cast<std::array<std::int32_t, 4>>(node.key)).second)
          return nullptr;
        if (node.points == 0) {
          octree->nodes.push_back({node.key});
          continue;
        }
        const auto chunk = std::ranges::lower_bound(chunks, node.offset, {}, &laz::Chunk::offset);
        if (chunk == chunks.end() || chunk->offset != node.offset ||
            chunk->points != static_cast<std::uint64_t>(node.points)) {
          return nullptr;
        }
        OctreeNode& place = octree->nodes[chunk - chunks.begin()];
        if (place.points != 0) return nullptr;
        place = node;
        octree->points += chunk->points;
      }
    }
  }
  return keys.size() == octree->nodes.size() ? octree : nullptr;
}

std::shared_ptr<const Octree> unmoved_octree(const Frame& frame, const Header& header) {
  const Source* source = source_of(frame);
  if (source == nullptr || !source->octree) return nullptr;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const ColumnAsRead& as_read = source->as_read.at(axis);
    const Column* column = frame.find(as_read.name);
    if (column == nullptr) return nullptr;
    const std::span before = as_read.column.bytes();
    const std::span now = column->bytes();
    if (now.size() != before.size()) return nullptr;
    if (now.data() != before.data() && std::memcmp(now.data(), before.data(), now.size()) != 0)
      return nullptr;
    const PublicHeader& old = source->header.fields;
    const Grid grid{header.fields.scale[axis], header.fields.offset[axis]};
    if (grid != Grid{old.scale[axis], old.offset[axis]} && !lies_on(*column, 0, grid))
      return nullptr;
  }
  return source->octree;
}

void begin_copc(Header& header) {
  header.user_bytes.clear();
  header.vlrs.insert(header.vlrs.begin(),
                     Record(kCopcUser, kCopcInfoId, "COPC info", Bytes(sizeof(CopcInfo))));
}

void end_copc(Header& header, Octree octree, std::span<const laz::Chunk> chunks) {
  for (std::size_t i = 0; i < chunks.size(); ++i) {
    OctreeNode& node = octree.nodes.at(i);
    node.offset = chunks[i].offset;
    node.size = static_cast<std::int32_t>(chunks[i].size);
    node.points = static_cast<std::int32_t>(chunks[i].points);
  }
  const std::span page = std::as_bytes(std::span(octree.nodes));
  header.evlrs.insert(header.evlrs.begin(), Record(kCopcUser, kHierarchyId, "EPT hierarchy", page,
                                                   Record::kExtendedHeadSize));
  octree.info.root_page_offset = header.fields.evlrs_offset + Record::kExtendedHeadSize;
  octree.info.root_page_size = page.size();
  octree.info.reserved = {};
  header.vlrs[0].set_payload(std::as_bytes(std::span(&octree.info, 1)));
}

}  // namespace cloudcut::las
