#include <cloudcut/io/las/plan.hpp>
#include <cloudcut/io/las/sink.hpp>

#include <fmt/core.h>

#include <filesystem>

namespace cloudcut::las {
namespace {

/// For sorting a frame that is in memory itself.
constexpr std::size_t kSortingMemory = std::size_t{3} << 30;

Header header_for(Header header, Container container) {
  if (container == Container::copc) begin_copc(header);
  return header;
}

std::vector<std::size_t> chunk_points_of(const Octree* octree) {
  std::vector<std::size_t> points;
  if (octree == nullptr) return points;
  for (const OctreeNode& node : octree->nodes) {
    if (node.points > 0) points.push_back(node.points);
  }
  return points;
}

/// copclib takes an octree's cubes from the header's bounds, so they must not shrink under it.
void keep_wider_bounds(PublicHeader& fields, const PublicHeader& source) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const bool is_wider = source.max_and_min[axis][0] >= fields.max_and_min[axis][0] &&
                          source.max_and_min[axis][1] <= fields.max_and_min[axis][1];
    for (std::size_t end = 0; end < 2 && is_wider; ++end) {
      fields.max_and_min[axis][end] = source.max_and_min[axis][end];
    }
  }
}

/// LAStools and lidR trust an index that has the file's name.
void warn_of_index(const std::string& path, const Monitor& monitor) {
  for (const char* extension : {".lax", ".LAX"}) {
    const std::string index = std::filesystem::path(path).replace_extension(extension);
    if (std::error_code ignored; !std::filesystem::exists(index, ignored)) continue;
    return monitor.warn(
        fmt::format("{}: the index {} is older than this file, and is stale if any "
                    "point has moved, gone or changed its row; delete it, or run "
                    "lasindex again",
                    path, index));
  }
}

void write_whole(const Frame& frame, OutputFile& file, Container container,
                 const WriteOptions& options) {
  const Plan plan = plan_file(frame, file.path(), container, options);
  const bool wants_octree = container == Container::copc;
  std::shared_ptr<const Octree> kept = wants_octree ? unmoved_octree(frame, plan.header) : nullptr;
  if (kept && kept->points != plan.frame.rows()) kept = nullptr;
  options.monitor.begin("write", plan.frame.rows() * (wants_octree && !kept ? 2 : 1));
  const Workspace beside{std::filesystem::path(file.path()).parent_path(), kSortingMemory};
  Sink sink(file, plan.header, container, kept, beside, options.monitor);
  sink.append(plan.frame, true);
  sink.finish();
}

}  // namespace

Sink::Sink(OutputFile& file, const Header& header, Container container,
           std::shared_ptr<const Octree> kept, const Workspace& workspace, const Monitor& monitor)
    : path_(file.path()),
      monitor_(monitor),
      planned_(header.fields),
      kept_(std::move(kept)),
      writer_(file, header_for(header, container), monitor, chunk_points_of(kept_.get())) {
  if (container == Container::copc && !kept_)
    builder_.emplace(+planned_.record_size, workspace, monitor);
}

void Sink::append(const Frame& frame, bool is_last) {
  if (!builder_) return writer_.append(frame, is_last);
  builder_->add(frame.rows(), [&](std::size_t begin, std::span<std::byte> records) {
    writer_.pack(frame, begin, records);
  });
}

void Sink::finish() {
  warn_of_index(path_, monitor_);
  if (!builder_ && !kept_) return writer_.finish();
  Octree octree = kept_ ? *kept_ : builder_.value().build(writer_.tallied(), [&](auto chunks) {
    writer_.append_chunks(chunks);
  });
  if (!kept_ && octree.points > 1) {
    monitor_.warn(path_ +
                  ": the points are reordered into the octree of COPC; write .laz to keep "
                  "their order");
  }
  writer_.finish([&](Header& header) {
    if (kept_) keep_wider_bounds(header.fields, planned_);
    octree.info.gps_times = writer_.tally().times();
    end_copc(header, std::move(octree), writer_.chunks());
  });
}

void write_las(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  write_whole(frame, file, Container::las, options);
}

void write_laz(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  write_whole(frame, file, Container::laz, options);
}

void write_copc(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  write_whole(frame, file, Container::copc, options);
}

std::optional<Container> container_of(std::string_view format) {
  if (format == "las") return Container::las;
  if (format == "laz") return Container::laz;
  if (format == "copc") return Container::copc;
  return std::nullopt;
}

}  // namespace cloudcut::las
