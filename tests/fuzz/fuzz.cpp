// The libFuzzer target of every parser; scripts/fuzz runs it. Any input must give a frame or an
// Error, soon. What a writer then accepts must read back with as many rows.

#include <cloudcut/core/random.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/graph_files.hpp>

#include <tbb/global_control.h>

#include <csignal>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <iostream>

namespace cloudcut {
namespace {

constexpr double kSecondsPerInput = 20;
constexpr std::size_t kMostRowsRewritten = 2000;

std::string setting(const char* name) {
  const char* value = std::getenv(name);
  if (value == nullptr) throw ConfigError(std::string(name) + " is not set; run scripts/fuzz");
  return value;
}

struct Target {
  /// A file's extension with no leading dot, after "graph." for a graph.
  std::string name = setting("FUZZ_TARGET");
  std::string input = setting("FUZZ_SCRATCH") + "/input." + name;
  std::string output = setting("FUZZ_SCRATCH") + "/output." + name;
  std::string seeds = setting("FUZZ_CORPUS") + "/seed";
  double seconds = std::stod(setting("FUZZ_SECONDS"));
  tbb::global_control one_thread{tbb::global_control::max_allowed_parallelism, 1};

  bool is_graph() const { return name.starts_with("graph."); }
  bool is_las() const { return name == "las" || name == "laz"; }
};

const Target& target() {
  static const Target instance;
  return instance;
}

/// Processor time, so that a busy machine neither shortens the run nor fakes a hang.
double seconds_used() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

[[noreturn]] void fail(std::string_view cause) {
  std::cerr << cause << '\n';
  std::abort();
}

/// Each bit of `variety` adds a kind of column.
Frame seed_frame(unsigned variety) {
  const std::size_t rows = 3 + variety % 5 * 4;
  Random random(variety);
  Frame frame(rows);
  const auto add = [&](const std::string& name, Type type, int below, std::size_t width = 1) {
    Buffer<double> values(rows * width);
    for (double& value : values) value = static_cast<double>(random.below(8 * below - 7)) / 8;
    frame.add(name, Column(std::move(values), width).as(type));
  };
  for (const char* axis : {"x", "y", "z"}) add(axis, Type::float64, 100);
  add("intensity", Type::uint16, 900);
  add("classification", Type::uint8, variety % 3 == 0 ? 200 : 9);
  if ((variety & 1) != 0) add("gps_time", Type::float64, 3);
  if ((variety & 2) != 0) {
    for (const char* colour : {"red", "green", "blue"}) add(colour, Type::uint8, 256);
  }
  if ((variety & 4) != 0) add("normal", Type::float32, 2, 3);
  if ((variety & 8) != 0) {
    frame.add("label",
              Column::text(Buffer<std::int32_t>(rows, 1), {"road", "caf\xc3\xa9, \"old\""}));
    frame.metadata().crs = "EPSG:2154";
  }
  if ((variety & 16) != 0) add("wavepacket_size", Type::uint32, 300);
  if (variety % 6 == 3) add("nir", Type::uint16, 900);
  if (variety % 6 == 3) add("scanner_channel", Type::uint8, 4);
  return frame;
}

/// Files of every version and of COPC, and of each with the damage that a reader recovers from.
void write_las_seeds() {
  for (unsigned variety = 0; variety < 32; ++variety) {
    const std::string path = target().seeds + "_las" + std::to_string(variety);
    WriteOptions options{.format = target().name};
    options.las.minor_version = 1 + static_cast<int>(variety % 5);
    if (target().name == "laz" && variety % 5 == 3) options.format = "copc";
    write_frame(seed_frame(variety), path, options);
    std::ifstream file(path, std::ios::binary);
    const std::string bytes{std::istreambuf_iterator<char>(file), {}};
    const auto save_zeroed = [&](const char* name, std::initializer_list<std::size_t> offsets) {
      std::string hurt = bytes;
      for (const std::size_t at : offsets) hurt.replace(std::min(at, hurt.size()), 4, 4, '\0');
      std::ofstream(path + name, std::ios::binary) << hurt;
    };
    const auto start = load<std::uint32_t>(std::as_bytes(std::span(bytes)), 96);
    const bool is_long = options.las.minor_version >= 4;
    save_zeroed("_uncounted", {107, is_long ? 247U : 107U});
    save_zeroed("_misplaced", {is_long && variety % 2 == 0 ? 235U : start});
    std::ofstream(path + "_cut", std::ios::binary) << bytes.substr(0, bytes.size() - 2 - variety);
  }
}

void write_seeds() {
  const auto path = [](unsigned i) {
    return target().seeds + std::to_string(i) + "." + target().name;
  };
  if (target().is_graph()) {
    write_graph(Graph(4, {{0, 1}, {2, 1}, {0, 3}}), path(0));
    write_graph(Graph(5, {{0, 1}, {4, 1}}, {0.5, 2.0}), path(1));
    return;
  }
  for (unsigned variety = 0; variety < 32; ++variety)
    write_frame(seed_frame(variety), path(variety));
  if (target().is_las()) write_las_seeds();
}

bool is_table(const Frame& frame) {
  const std::string& format = frame.metadata().format;
  return format == "csv" || format == "tsv" || format == "txt";
}

/// Texts that are all digits read back as numbers, which may then join into a vector column.
std::vector<std::string> headings_of(const Frame& frame) {
  std::vector<std::string> headings;
  for (const auto& [name, column] : frame.columns()) {
    for (std::size_t i = 0; i < column.width(); ++i) {
      headings.push_back(column.width() == 1 ? name : name + '[' + std::to_string(i) + ']');
    }
  }
  return headings;
}

/// No guess at a table's layout is right on every input. But one that misreads a table of our own
/// writing must say that it is in doubt, by an error or a warning.
void check_guess(const Frame& written) {
  struct Doubt final : Observer {
    void on_warning(std::string_view /*message*/) override { is_voiced = true; }
    bool is_voiced = false;
  } doubt;
  Frame guessed;
  try {
    guessed = read_frame(target().output, {.monitor = Monitor(doubt)});
  } catch (const Error&) {
    return;
  }
  if (doubt.is_voiced) return;
  if (guessed.rows() != written.rows()) fail("the guess silently changed the row count");
  if (headings_of(guessed) != headings_of(written)) fail("the guess silently changed the names");
}

/// A table that is written back untouched differs only by the apostrophes before its formulas.
void check_rewrite() {
  const auto unguarded = [](const std::string& path) {
    Buffer<char> bytes = read_expanded(path, {});
    std::erase_if(bytes, [](char byte) { return byte == '\'' || byte == 0; });  // also in UTF-16
    return bytes;
  };
  if (unguarded(target().input) != unguarded(target().output)) fail("a rewrite changed the bytes");
}

/// Gives the table plain names, and returns options that leave nothing to guess.
ReadOptions settle_table(Frame& frame) {
  const std::string format = frame.metadata().format;
  const char separator = format == "csv" ? ',' : format == "tsv" ? '\t' : ' ';
  ReadOptions options{.table = {.separator = separator, .decimal = '.', .header = true}};
  Frame renamed(frame.rows());
  for (const auto& [name, column] : frame.columns()) {
    const std::string plain = "c" + std::to_string(renamed.columns().size());
    renamed.add(plain, column);
    if (column.type() == Type::text) options.table.text_columns.push_back(plain);
  }
  frame = std::move(renamed);
  return options;
}

/// A mutated page of E57 would never get past its CRC-32C.
void mend_checksums(std::string& bytes) {
  for (std::size_t page = 0; page + 1024 <= bytes.size(); page += 1024) {
    std::uint32_t crc = ~0U;
    for (const unsigned char byte : std::string_view(bytes).substr(page, 1020)) {
      crc ^= byte;
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc & 1) * 0x82f63b78;
    }
    store(std::as_writable_bytes(std::span(bytes)), page + 1020, __builtin_bswap32(~crc));
  }
}

/// The size of the input chooses among the ways to read and to write LAS.
void exercise(std::size_t size) {
  Frame frame;
  WriteOptions how;
  if (target().name == "laz" && size % 3 == 0) how.format = "copc";
  if (target().is_las() && size % 3 == 1) how.las.minor_version = 1 + static_cast<int>(size % 5);
  ReadOptions options;
  try {
    if (target().is_graph()) return void(read_graph(target().input));
    const char* encoding = size % 7 == 0 && target().name == "csv" ? "cp932" : "";
    frame = read_frame(target().input, {.table = {.encoding = encoding}, .salvage = size % 2 == 0});
    if (frame.rows() > kMostRowsRewritten) return;
    write_frame(frame, target().output, how);
    // A vast scale makes positions infinite, and the writer says that it leaves those out.
    for (const char* axis : {"x", "y", "z"}) {
      if (target().is_las() && !extent_of(frame.at(axis)).is_finite()) return;
    }
    if (is_table(frame)) {
      if (frame.metadata().origins && frame.rows() > 0) check_rewrite();
      write_frame(frame, target().output, {.table = {.is_standard = true}});
      frame.metadata().origins = nullptr;
      write_frame(frame, target().output);
      check_guess(frame);
      options = settle_table(frame);
      write_frame(frame, target().output);
    }
  } catch (const Error&) {
    return;
  }
  if (read_frame(target().output, options).rows() != frame.rows())
    fail("a rewrite changed the row count");
}

}  // namespace
}  // namespace cloudcut

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  cloudcut::target();
  try {
    cloudcut::write_seeds();
  } catch (const cloudcut::Error& error) {
    std::cerr << "no more seeds from the writer: " << error.what() << '\n';
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace cloudcut;
  const double start = seconds_used();
  if (start > target().seconds) std::raise(SIGUSR1);  // asks libFuzzer to stop
  std::string bytes(data, data + size);
  if (target().name == "e57") mend_checksums(bytes);
  std::ofstream(target().input, std::ios::binary) << bytes;
  exercise(size);
  if (seconds_used() - start > kSecondsPerInput) fail("this input takes too long");
  return 0;
}
