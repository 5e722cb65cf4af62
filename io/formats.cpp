#include <cloudcut/core/names.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/io/cloud/cloud.hpp>
#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/image/image.hpp>
#include <cloudcut/io/las/las.hpp>
#include <cloudcut/io/naming_file.hpp>
#include <cloudcut/io/npy/npy.hpp>
#include <cloudcut/io/raw/idx.hpp>
#include <cloudcut/io/raw/kitti.hpp>
#include <cloudcut/io/sparse/sparse.hpp>
#include <cloudcut/io/table/table.hpp>

#include <fmt/core.h>

#include <filesystem>
#include <numeric>
#include <utility>

namespace cloudcut {
namespace {

class LoadedReader final : public Reader {
 public:
  explicit LoadedReader(Frame frame) : frame_(std::move(frame)) {}

  std::size_t rows() const override { return frame_.rows(); }

  Frame read(std::size_t begin, std::size_t end) const override {
    if (begin == 0 && end == frame_.rows()) return frame_;
    Buffer<Index> range(end - begin);
    std::iota(range.begin(), range.end(), static_cast<Index>(begin));
    return frame_.take(range);
  }

 private:
  Frame frame_;
};

const Format& format_named(const std::string& path, const std::string& name) {
  std::vector<std::string> names;
  for (const Format& format : formats()) {
    if (equal_ignoring_case(format.name, name)) return format;
    names.push_back(format.name);
  }
  throw ConfigError({path}, fmt::format("unknown format '{}'; {}", name, suggest(name, names)));
}

const Format& format_by_extension(const std::string& path) {
  const std::string folded = lowercase(path);
  std::vector<std::string> known;
  const Format* best = nullptr;
  std::size_t longest = 0;
  for (const Format& format : formats()) {
    for (const std::string& extension : format.extensions) {
      known.push_back(extension);
      if (extension.size() > longest && folded.ends_with(extension)) {
        best = &format;
        longest = extension.size();
      }
    }
  }
  if (best != nullptr) return *best;
  const std::string extension = std::filesystem::path(path).extension();
  throw ConfigError(
      {path}, fmt::format("the extension '{}' names no format, so set `format`, or {}", extension,
                          suggest(extension, known)));
}

const Format& find_format(const std::string& path, const std::string& name) {
  return name.empty() ? format_by_extension(path) : format_named(path, name);
}

}  // namespace

std::unique_ptr<Reader> reader_of(Frame frame) {
  return std::make_unique<LoadedReader>(std::move(frame));
}

std::span<const Format> formats() {
  static const std::vector<Format> table = {
      {"las", {".las"}, las::open_las, las::write_las},
      {"laz", {".laz"}, las::open_las, las::write_laz},
      {"copc", {".copc.laz"}, las::open_las, las::write_copc},
      {"npy", {".npy"}, npy::open_npy, npy::write_npy},
      {"npz", {".npz"}, npy::open_npz, npy::write_npz},
      {"pcd", {".pcd"}, cloud::open_pcd, cloud::write_pcd},
      {"ply", {".ply"}, cloud::open_ply, cloud::write_ply},
      {"png", {".png"}, image::open_png, image::write_png},
      {"jpeg", {".jpg", ".jpeg"}, image::open_jpeg, nullptr},
      text::table_format<text::TableFormat::csv>("csv", {".csv"}),
      text::table_format<text::TableFormat::tsv>("tsv", {".tsv", ".tab"}),
      text::table_format<text::TableFormat::txt>("txt", {".txt"}),
      text::table_format<text::TableFormat::xyz>("xyz", {".xyz", ".xyzn", ".xyzrgb", ".asc"}),
      text::table_format<text::TableFormat::pts>("pts", {".pts"}),
      {"libsvm", with_gzip({".libsvm", ".svm", ".svmlight"}), text::open_libsvm,
       text::write_libsvm},
      {"idx", with_gzip({".idx", "idx1-ubyte", "idx2-ubyte", "idx3-ubyte"}), idx::open, idx::write},
      {"kitti", {".bin"}, kitti::open_scan, kitti::write_scan},
      {"kitti_label", {".label"}, kitti::open_labels, kitti::write_labels},
      {"mtx", with_gzip({".mtx"}), text::open_matrix_market, text::write_matrix_market},
      {"dimacs", with_gzip({".max", ".dimacs"}), text::open_dimacs, nullptr},
  };
  return table;
}

const Format& format_to_read(const std::string& path, const std::string& name) {
  const Format& format = find_format(path, name);
  return format.name == "copc" ? format_named(path, "laz") : format;
}

const Format& format_to_write(const std::string& path, const std::string& name) {
  // COPC is LAZ, and a file of its name that is anything else would be refused.
  const bool is_copc = equal_ignoring_case(name, "laz") && lowercase(path).ends_with(".copc.laz");
  const Format& format = find_format(path, is_copc ? "copc" : name);
  if (format.write == nullptr) {
    throw ConfigError({path}, fmt::format("the {} format is read but not written", format.name));
  }
  return format;
}

Frame read_frame(const std::string& path, const ReadOptions& options) {
  const Format& format = format_to_read(path, options.format);
  Frame frame = naming_file(path, [&] {
    const std::unique_ptr<Reader> reader = format.open(path, options);
    return reader->read(0, reader->rows());
  });
  frame.metadata().path = path;
  frame.metadata().format = format.name;
  return frame;
}

void write_frame(const Frame& frame, const std::string& path, const WriteOptions& options) {
  const Format& format = format_to_write(path, options.format);
  OutputFile file(path);
  naming_file(path, [&] {
    Frame stored = frame;
    restore_markers(stored);
    format.write(stored, file, options);
  });
  options.monitor.check();
  file.commit();
}

}  // namespace cloudcut
