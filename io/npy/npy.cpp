#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/npy/archive.hpp>
#include <cloudcut/io/npy/npy.hpp>

#include <fmt/core.h>

#include <map>
#include <utility>

namespace cloudcut::npy {
namespace {

/// The length of `x` if there is one, and otherwise the commonest, or of those the greatest.
std::size_t choose_rows(std::span<const ArchivedArray> arrays) {
  std::map<std::size_t, std::size_t> votes;
  for (const auto& [name, header, member] : arrays) {
    if (header.shape.empty()) continue;
    if (name == "x" || name == "X") return header.rows();
    ++votes[header.rows()];
  }
  std::pair<std::size_t, std::size_t> best;
  for (const auto& [rows, count] : votes) best = std::max(best, {count, rows});
  return best.second;
}

void begin_writing(const Frame& frame, const OutputFile& file, const Monitor& monitor) {
  const auto warn = [&](std::string_view part) {
    monitor.warn(
        fmt::format("{}: NumPy files hold columns only, so {} left out", file.path(), part));
  };
  if (!frame.metadata().crs.empty()) warn("the coordinate reference system is");
  if (frame.metadata().faces) warn("the faces are");
  monitor.begin("write", frame.rows() * frame.columns().size());
}

}  // namespace

std::unique_ptr<Reader> open_npy(const std::string& path, const ReadOptions& options) {
  const InputFile file(path);
  file.require(0, 10, "the header");
  std::uint64_t position = 0;
  const Source source = [&](std::span<std::byte> into) {
    file.read_into(std::exchange(position, position + into.size()), into, "the array");
  };
  const ArrayHeader header = read_array_header(source, file.size());
  options.monitor.begin("read", file.size() - position);
  std::vector<NamedColumn> columns = read_array(header, source, options.monitor);
  Frame frame(header.rows());
  for (auto& [name, column] : columns)
    frame.add(name.empty() ? "features" : name, std::move(column));
  return reader_of(std::move(frame));
}

std::unique_ptr<Reader> open_npz(const std::string& path, const ReadOptions& options) {
  const Archive archive(path);
  Frame frame(choose_rows(archive.arrays()));
  std::vector<const ArchivedArray*> taken;
  std::vector<std::string> left(archive.other_members().begin(), archive.other_members().end());
  std::uint64_t bytes = 0;
  for (const ArchivedArray& array : archive.arrays()) {
    if (array.header.shape.empty() || array.header.rows() != frame.rows()) {
      left.push_back(array.name);
    } else {
      taken.push_back(&array);
      bytes += frame.rows() * array.header.items_per_row() * array.header.item_size;
    }
  }
  if (taken.empty() && !left.empty()) {
    throw DataError(fmt::format("it holds no array with rows, only {}", listed(left)));
  }
  if (!left.empty()) {
    options.monitor.warn(fmt::format("{}: left out for not having {} rows like the others: {}",
                                     path, frame.rows(), listed(left)));
  }

  options.monitor.begin("read", bytes);
  std::vector<std::vector<NamedColumn>> parts(taken.size());
  parallel_tasks(taken.size(),
                 [&](std::size_t i) { parts[i] = archive.read(*taken[i], options.monitor); });
  for (std::size_t i = 0; i < taken.size(); ++i) {
    for (auto& [field, column] : parts[i]) {
      const std::string& array = taken[i]->name;
      const bool is_taken = has_name(frame, field);
      const std::string name = is_taken ? fmt::format("{}_{}", array, field) : field;
      frame.add(field.empty() ? array : name, std::move(column));
    }
  }
  return reader_of(std::move(frame));
}

void write_npy(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  if (frame.columns().empty()) throw DataError("there are no columns to write");
  begin_writing(frame, file, options.monitor);
  const Sink sink = [&](std::span<const std::byte> bytes) { file.append(bytes); };
  write_array(frame.columns(), sink, options.monitor);
}

void write_npz(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  begin_writing(frame, file, options.monitor);
  ZipWriter zip(file);
  for (const NamedColumn& column : frame.columns()) {
    write_array({&column, 1}, begin_array(zip, column.name), options.monitor);
  }
  zip.finish();
}

}  // namespace cloudcut::npy
