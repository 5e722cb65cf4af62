#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/io/las/piecewise.hpp>
#include <cloudcut/io/las/plan.hpp>
#include <cloudcut/io/las/sink.hpp>
#include <cloudcut/io/las/source.hpp>

#include <cmath>
#include <cstring>
#include <numeric>

namespace cloudcut::las {
namespace {

/// Enough to show how many decimals the coordinates have.
constexpr std::size_t kOrdinaryRows = 64;

struct HeadersDiffer {};
struct PointsMoved {};

bool are_same(const Header& a, const Header& b) {
  const auto is_same = [](const Record& r, const Record& s) {
    return std::ranges::equal(r.payload(), s.payload());
  };
  // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): the bytes are what is written
  return std::memcmp(&a.fields, &b.fields, sizeof a.fields) == 0 &&
         std::ranges::equal(a.vlrs, b.vlrs, is_same);
}

/// The rows that decide a header: for each column its least and greatest value, one that is not
/// finite and one that is not whole. All have a position.
Frame witnesses_of(const Frame& frame) {
  const Column places =
      frame.numbers(std::vector<std::string>{"x", "y", frame.find("z") ? "z" : "x"});
  std::vector<Index> placed;
  for (Index row = 0; row < frame.rows(); ++row) {
    const std::span place = places.values<double>().subspan(3 * std::size_t{row}, 3);
    if (std::isfinite(place[0] + place[1] + place[2])) placed.push_back(row);
  }
  std::vector<Index> rows;
  for (std::size_t i = 0; i < kOrdinaryRows && !placed.empty(); ++i) {
    rows.push_back(placed[i * placed.size() / kOrdinaryRows]);
  }
  for (const auto& [name, column] : frame.columns()) {
    if (column.type() == Type::text || placed.empty()) continue;
    const Column numbers = column.as(Type::float64);
    const std::span values = numbers.values<double>();
    for (std::size_t c = 0; c < numbers.width(); ++c) {
      const auto value = [&](Index row) { return values[row * numbers.width() + c]; };
      Index least = placed[0], most = least, missing = least, broken = least;
      for (const Index row : placed) {
        const double v = value(row);
        if (!std::isfinite(v)) {
          missing = row;
          continue;
        }
        if (!std::isfinite(value(least)) || v < value(least)) least = row;
        if (!std::isfinite(value(most)) || v > value(most)) most = row;
        if (v != std::rint(v)) broken = row;
      }
      rows.insert(rows.end(), {least, most, missing, broken});
    }
  }
  return frame.take(rows);
}

/// Any piece of a joined file counts as having more points than its source.
Frame as_joined(Frame frame) {
  if (const Source* source = source_of(frame)) {
    auto joined = std::make_shared<Source>();
    joined->header = source->header;
    joined->header.fields.points = 0;
    frame.metadata().header = std::move(joined);
  }
  return frame;
}

struct Destination {
  const std::string& path;
  Container container;
  const WriteOptions& options;
  const Workspace& workspace;
  bool may_keep_octree = true;
};

/// Each piece is planned together with the witnesses, which are then left out again.
void try_writing(const Frame& witnesses, const Pieces& pieces, const Destination& to) {
  const Monitor& monitor = to.options.monitor;
  OutputFile file(to.path);
  Header header;
  std::shared_ptr<const Octree> kept;
  std::optional<Sink> sink;
  std::size_t rows = 0;
  pieces([&](const Frame& piece) {
    if (sink && piece.rows() == 0) return;
    Plan plan = plan_file(witnesses.rows() > 0 ? concatenate({witnesses, piece}) : piece, to.path,
                          to.container, to.options);
    const bool may_keep = to.container == Container::copc && to.may_keep_octree;
    if (!sink) {
      header = plan.header;
      if (may_keep) kept = unmoved_octree(piece, header);
      sink.emplace(file, header, to.container, kept, to.workspace, monitor);
    }
    if (!are_same(header, plan.header)) throw HeadersDiffer();
    if (kept && !unmoved_octree(piece, header)) throw PointsMoved();
    if (witnesses.rows() > 0) {
      Buffer<Index> own(plan.frame.rows() - witnesses.rows());
      std::iota(own.begin(), own.end(), static_cast<Index>(witnesses.rows()));
      plan.frame = plan.frame.take(own);
    }
    rows += plan.frame.rows();
    sink->append(plan.frame, false);
  });
  if (kept && rows != kept->points) throw PointsMoved();
  sink.value().finish();
  monitor.check();
  file.commit();
}

void write_beside(const Frame& witnesses, const Pieces& pieces, Destination& to) {
  try {
    return try_writing(witnesses, pieces, to);
  } catch (const PointsMoved&) {
    to.may_keep_octree = false;
  }
  try_writing(witnesses, pieces, to);
}

}  // namespace

void write_pieces(const Pieces& pieces, bool is_joined, const std::string& path,
                  Container container, const WriteOptions& options, const Workspace& workspace) {
  Destination to{path, container, options, workspace};
  const Pieces marked = [&](const std::function<void(const Frame&)>& take) {
    pieces([&](const Frame& piece) { take(is_joined ? as_joined(piece) : piece); });
  };
  try {
    return write_beside(Frame(), marked, to);
  } catch (const HeadersDiffer&) {
    options.monitor.check();
  }
  Frame witnesses;
  marked([&](const Frame& piece) {
    if (piece.rows() > 0) witnesses = witnesses_of(concatenate({witnesses_of(piece), witnesses}));
  });
  try {
    write_beside(witnesses, marked, to);
  } catch (const HeadersDiffer&) {
    throw DataError({path},
                    "no one header was found for all its points; write a file for each input");
  }
}

}  // namespace cloudcut::las
