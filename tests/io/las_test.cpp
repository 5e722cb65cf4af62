#include "support/support.hpp"
#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/las/extra_bytes.hpp>
#include <cloudcut/io/las/las.hpp>
#include <cloudcut/io/las/plan.hpp>
#include <cloudcut/io/las/source.hpp>
#include <cloudcut/io/las/writer.hpp>

#include <cmath>
#include <numeric>

namespace cloudcut::las {
namespace {

using namespace test;

Column column(std::initializer_list<double> values, Type type = Type::float64) {
  return Column(Buffer<double>(values)).as(type);
}

Frame points(std::initializer_list<double> x, Type type = Type::float64) {
  Frame frame(x.size());
  for (const char* axis : {"x", "y", "z"}) frame.add(axis, column(x, type));
  return frame;
}

Frame slice(const Frame& frame, std::size_t begin, std::size_t end) {
  Buffer<Index> rows(end - begin);
  std::iota(rows.begin(), rows.end(), begin);
  return frame.take(rows);
}

/// A plain file whose records drift and jump at random, made without the writer.
std::string random_las(int format, std::size_t extra_bytes, std::size_t rows, std::uint64_t seed) {
  PublicHeader fields{.minor_version = 4,
                      .header_size = 375,
                      .points_offset = 375,
                      .scale = {0.001, 0.01, 0.25},
                      .offset = {6e6, -0.5, 0},
                      .points = rows};
  fields.point_format = format;
  fields.record_size = standard_size(format) + extra_bytes;
  std::string file(reinterpret_cast<const char*>(&fields), fields.standard_size());
  std::string record(fields.record_size, '\0');
  Random random(seed);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::uint64_t changes = random.below(12); changes > 0; --changes) {
      char& byte = record[random.below(record.size())];
      byte = static_cast<char>(random.below(2) == 0 ? byte + 1 : random.bits());
    }
    file += record;
  }
  return file;
}

class Las : public testing::Test {
 protected:
  Frame random_frame(int format, std::size_t rows) {
    return read_frame(folder.write("random.las", random_las(format, 2, rows, 1)));
  }
  std::string bytes_of(const Frame& frame, const std::string& name) {
    write_frame(frame, folder.path(name), {.monitor = Monitor(said)});
    return file_bytes(folder.path(name));
  }
  Frame through(const Frame& frame, const std::string& name = "out.laz") {
    bytes_of(frame, name);
    return read_frame(folder.path(name));
  }
  testing::AssertionResult refused(const std::string& bytes,
                                   std::initializer_list<std::string_view> parts) {
    return throws<DataError>([&] { read_frame(folder.write("bad.laz", bytes)); }, parts);
  }
  std::string warnings() const {
    return std::accumulate(said.warnings.begin(), said.warnings.end(), std::string());
  }

  TempFolder folder;
  Recorder said;
};

template <class T>
std::string with(std::string bytes, std::size_t at, T value) {
  store(std::as_writable_bytes(std::span(bytes)), at, value);
  return bytes;
}

template <class T>
T at(const std::string& bytes, std::size_t offset) {
  return load<T>(std::as_bytes(std::span(bytes)), offset);
}

const PublicHeader& fields_of(const Frame& frame) { return source_of(frame)->header.fields; }

TEST_F(Las, RandomRecordsOfEveryFormatSurviveCompression) {
  for (int seed = 0; seed < 66; ++seed) {
    SCOPED_TRACE(seed);
    const std::size_t rows = seed < 33 ? seed / 11 : Random(seed).below(3000);
    const std::string plain = random_las(seed % 11, seed % 4, rows, seed);
    const Frame frame = through(read_frame(folder.write("in.las", plain)));
    EXPECT_TRUE(bytes_of(frame, "out.las").substr(375) == plain.substr(375));
  }
  EXPECT_EQ(warnings(), "");
}

TEST_F(Las, BytesDependOnNeitherThreadsNorHowRowsArrive) {
  const Frame frame = random_frame(7, 100'003);
  std::string expected;
  with_threads(1, [&] { expected = bytes_of(frame, "one.laz"); });
  with_threads(3, [&] {
    const Plan plan = plan_file(frame, "", Container::laz, {});
    OutputFile file(folder.path("parts.laz"));
    Writer writer(file, plan.header);
    const std::size_t cuts[] = {0, 7, 7, 49'999, 100'001, 100'003};
    for (int i = 0; i < 5; ++i) writer.append(slice(plan.frame, cuts[i], cuts[i + 1]));
    writer.finish();
    file.commit();
  });
  EXPECT_TRUE(file_bytes(folder.path("parts.laz")) == expected);
}

TEST_F(Las, ARangeOfRowsDecodesOnlyItsChunks) {
  const Frame frame = random_frame(1, 100'010);
  const std::string laz = bytes_of(frame, "whole.laz");
  const auto reader = open_las(folder.write("hurt.laz", with(laz, 2000, 0x12345678)), {});
  for (const auto& [begin, end] : {std::pair{0, 0}, {50'000, 50'001}, {99'990, 100'010}}) {
    EXPECT_TRUE(same_columns(reader->read(begin, end), slice(frame, begin, end)));
  }
  EXPECT_TRUE(throws<DataError>([&] { reader->read(49'999, 50'001); }, {"hurt.laz", "chunk 1"}));
}

TEST_F(Las, TheChunkTableOffsetMayComeLast) {
  const Frame frame = random_frame(6, 50);
  const std::string laz = bytes_of(frame, "in.laz");
  const std::size_t start = at<std::uint32_t>(laz, offsetof(PublicHeader, points_offset));
  const std::string streamed = with(laz, start, std::int64_t{-1}) + laz.substr(start, 8);
  EXPECT_TRUE(same_columns(read_frame(folder.write("streamed.laz", streamed)), frame));
}

TEST_F(Las, EveryFileCutOffWithinItsPointsIsRefusedAndSalvagedRight) {
  for (const auto& [format, name] : {std::pair{3, "a.las"}, {3, "a.laz"}, {8, "a.laz"}}) {
    const Frame frame = random_frame(format, 9);
    const std::string bytes = bytes_of(frame, name);
    const std::size_t start = at<std::uint32_t>(bytes, offsetof(PublicHeader, points_offset));
    const std::size_t end =
        std::string_view(name) == "a.las" ? bytes.size() : at<std::uint64_t>(bytes, start);
    for (std::size_t size = 0; size < bytes.size(); ++size) {
      SCOPED_TRACE(std::string(name) + " cut at " + std::to_string(size));
      const std::string path = folder.write("cut.laz", bytes.substr(0, size));
      if (size >= end) {
        ASSERT_TRUE(same_columns(read_frame(path), frame));
        continue;
      }
      ASSERT_TRUE(refused(bytes.substr(0, size), {"bad.laz"}));
      if (format >= kFirstExtendedFormat || size < start + 16 + fields_of(frame).record_size)
        continue;
      const Frame rest = read_frame(path, {.salvage = true});
      ASSERT_TRUE(same_columns(rest, slice(frame, 0, rest.rows())));
    }
  }
}

TEST_F(Las, LyingHeadersAreRefused) {
  constexpr std::size_t kPoints = offsetof(PublicHeader, points);
  const Frame frame = random_frame(1, 300);
  // A legacy count would overrule the lies.
  const auto with_one_count = [&](const char* name) {
    return with(bytes_of(frame, name), offsetof(PublicHeader, legacy_points), 0U);
  };
  const std::string las = with_one_count("a.las");
  EXPECT_TRUE(refused(with(las, kPoints, 1ULL << 62), {"promises", "300 are there", "--salvage"}));
  EXPECT_TRUE(
      refused(with(las, offsetof(PublicHeader, record_size), std::uint16_t{27}), {"too short"}));
  EXPECT_TRUE(refused(with(las, offsetof(PublicHeader, scale), 0.0), {"byte 131", "scale 0"}));
  EXPECT_TRUE(refused(with(las, offsetof(PublicHeader, point_format), '\x81'), {"no record says"}));
  EXPECT_TRUE(refused(with(las, 0, 'l'), {"LASF"}));

  const std::string laz = with_one_count("a.laz");
  EXPECT_TRUE(refused(with(laz, kPoints, 2'000'000'000ULL), {"2000000000", "300 are there"}));
  EXPECT_TRUE(refused(with(laz, kPoints, 310ULL), {"310", "300 are there"}));
}

TEST_F(Las, LiesThatHideNoPointAreWarnings) {
  const Frame frame = random_frame(1, 300);
  const std::string laz = with(bytes_of(frame, "a.laz"), offsetof(PublicHeader, legacy_points), 0U);
  const std::size_t start = at<std::uint32_t>(laz, offsetof(PublicHeader, points_offset));
  const auto table = at<std::uint64_t>(laz, start);
  for (const std::string& bytes :
       {with(laz, offsetof(PublicHeader, points), 290ULL), with(laz, start, start),
        with(laz, table + 4, 0xfffffff0U), with(laz, table + 8, ~0U)}) {
    said.warnings.clear();
    EXPECT_TRUE(same_columns(
        read_frame(folder.write("hurt.laz", bytes), {.monitor = Monitor(said)}), frame));
    EXPECT_TRUE(mentions(warnings(), {"hurt.laz", "300"}));
  }
}

TEST_F(Las, AValueBeyondItsFieldIsAnErrorAndLeavesNoFile) {
  Frame frame = random_frame(3, 2);
  for (const Type type : {Type::uint8, Type::int32}) {
    frame.set("classification", column({2, 64}, type));
    EXPECT_TRUE(throws<DataError>(
        [&] { through(frame); }, {"out.laz", "column 'classification', row 2", "64 does not fit"}));
  }
  EXPECT_EQ(folder.list(), std::vector<std::string>{"random.las"});
}

TEST_F(Las, ScalingLosesNoBitsOfAnUntouchedColumn) {
  const std::string plain = with(random_las(0, 0, 99, 5), offsetof(PublicHeader, scale), 1e-12);
  EXPECT_TRUE(bytes_of(read_frame(folder.write("in.las", plain)), "out.las").substr(375) ==
              plain.substr(375));
}

TEST_F(Las, WithNoHeaderThePrecisionIsKept) {
  const Frame survey = through(points({6'277'550.123, 6'277'999.9, 6'270'000}));
  EXPECT_EQ(+fields_of(survey).scale[0], 0.001);
  EXPECT_NEAR(doubles(survey.at("x"))[0], 6'277'550.123, 2e-9);
  EXPECT_EQ(+fields_of(through(points({2.35222191, -3.1}))).scale[0], 1e-8);
  EXPECT_EQ(+fields_of(through(points({12.345, -7.001}, Type::float32))).scale[0], 0.001);
  EXPECT_EQ(warnings(), "");

  EXPECT_NEAR(doubles(through(points({100.0 / 3, -100})).at("x"))[0], 100.0 / 3, 5e-8);
  EXPECT_TRUE(mentions(warnings(), {"x is rounded to steps of 1e-07"}));
  EXPECT_NEAR(doubles(through(points({-1e308, 1.7e308})).at("x"))[1], 1.7e308, 1e300);
}

TEST_F(Las, WithNoHeaderTheFormatHoldsClassesAndColours) {
  Frame frame = points({1, 2});
  frame.add("Classification", column({2, 31}));
  EXPECT_EQ(fields_of(through(frame)).point_format, 0);
  for (const char* name : {"red", "green", "blue"}) frame.add(name, column({1, 255}, Type::uint8));
  EXPECT_EQ(fields_of(through(frame)).point_format, 2);
  frame.set("classification", column({2, 64}));
  const Frame read = through(frame);
  EXPECT_EQ(fields_of(read).point_format, 7);
  EXPECT_EQ(doubles(read.at("classification")), (std::vector<double>{2, 64}));
  EXPECT_EQ(doubles(read.at("return_number")), (std::vector<double>{1, 1}));
  EXPECT_EQ(doubles(read.at("green")), (std::vector<double>{256, 65280}));
  frame.add("point_source_id", column({7, 7}));
  EXPECT_EQ(doubles(through(frame).at("green")), (std::vector<double>{1, 255}));
  EXPECT_EQ(warnings(), "");
}

TEST_F(Las, WhatLasCannotHoldIsNamed) {
  Frame frame = points({1, NAN, 3});
  frame.add("intensity", column({0.25, 0.5, 1}, Type::float32));
  frame.add("user_data", column({300, 0, 7}));
  frame.add("species", Column::text({1, 0, -1}, {"oak", "ash"}));
  frame.add(std::string(31, 'n') + "\xc3\xa9", column({4, 5, 6}));
  frame.add("embedding", Column(Buffer<float>(3 * 400, 1), 400));
  frame.add("scores", Column(Buffer<float>{1, 2, 3, 4, 0, 0, 0, 0, 5, 6, 7, 8}, 4));
  const Frame read = through(frame);
  EXPECT_EQ(doubles(read.at("intensity")), (std::vector<double>{16384, 65535}));
  EXPECT_EQ(doubles(read.at("source_intensity")), (std::vector<double>{0.25, 1}));
  EXPECT_EQ(doubles(read.at("user_data")), (std::vector<double>{0, 7}));
  EXPECT_EQ(doubles(read.at("source_user_data")), (std::vector<double>{300, 7}));
  EXPECT_EQ(doubles(read.at("species")), (std::vector<double>{1, -1}));
  EXPECT_EQ(doubles(read.at(std::string(31, 'n'))), (std::vector<double>{4, 6}));
  EXPECT_EQ(doubles(read.at("scores")), (std::vector<double>{1, 2, 3, 4, 5, 6, 7, 8}));
  EXPECT_TRUE(mentions(warnings(), {"no finite position", "source_intensity", "source_user_data",
                                    "1 for 'ash'", "is named 'nnn", "left out: embedding"}));
  frame.remove("y");
  EXPECT_TRUE(throws<DataError>([&] { through(frame); }, {"no column 'y'"}));
}

TEST_F(Las, ACoordinateSystemIsWrittenForAFrameWithNoHeader) {
  Frame frame = points({700'000});
  for (const char* crs : {"EPSG:2154", "EPSG:2154+5720", "PROJCS[\"RGF93\"]"}) {
    frame.metadata().crs = crs;
    EXPECT_EQ(through(frame).metadata().crs, crs);
  }
  frame.metadata().crs = "+proj=utm";
  EXPECT_EQ(through(frame).metadata().crs, "");
  EXPECT_TRUE(mentions(warnings(), {"neither WKT nor"}));
}

TEST_F(Las, JoinedFilesLoseNothing) {
  Frame near = points({1.25, 2.5});
  near.add("scan_angle_rank", column({-3, 6}));
  for (const char* name : {"red", "green", "blue"}) near.add(name, column({300, 400}));
  near.add("height", column({1, 2}, Type::uint8));
  Frame far = points({3'000'000.001});
  far.add("scan_angle", column({123}));
  far.add("classification", column({200}));
  far.add("height", column({0.5}));
  const Frame joined = concatenate({through(near), through(far)});

  const Frame read = through(joined);
  EXPECT_EQ(fields_of(read).point_format, 7);
  for (int row = 0; row < 3; ++row) {
    EXPECT_NEAR(doubles(read.at("z"))[row], doubles(joined.at("z"))[row], 1e-9);
  }
  EXPECT_EQ(doubles(read.at("scan_angle")), (std::vector<double>{-500, 1000, 123}));
  EXPECT_EQ(doubles(read.at("classification")), (std::vector<double>{0, 0, 200}));
  EXPECT_EQ(doubles(read.at("red")), (std::vector<double>{300, 400, 0}));
  EXPECT_EQ(doubles(read.at("height")), (std::vector<double>{1, 2, 0.5}));
  EXPECT_TRUE(mentions(warnings(), {"format is 7 instead of 2", "scale 0.001", "'height'"}));
}

TEST_F(Las, ComputedPositionsKeepTheFilesScale) {
  Frame frame = through(points({1.25, 2.5}));
  frame.assign("z", column({1.0 / 3, 2.0 / 3}));
  const Frame read = through(frame);
  EXPECT_EQ(+fields_of(read).scale[2], 0.01);
  EXPECT_EQ(doubles(read.at("z")), (std::vector<double>{33 * 0.01, 67 * 0.01}));
  EXPECT_TRUE(mentions(warnings(), {"z is rounded to steps of 0.01"}));
}

TEST_F(Las, UndescribedBytesSurviveBesideNewAndRemovedColumns) {
  Frame frame = random_frame(6, 3);
  frame.add("label", column({7, 8, 9}, Type::int32));
  frame = through(frame);
  EXPECT_EQ(doubles(frame.at("extra_bytes")), doubles(random_frame(6, 3).at("extra_bytes")));
  frame.remove("extra_bytes");
  frame.remove("intensity");
  const Frame read = through(frame);
  EXPECT_EQ(+fields_of(read).record_size, 34);
  EXPECT_EQ(doubles(read.at("label")), (std::vector<double>{7, 8, 9}));
  EXPECT_EQ(doubles(read.at("intensity")), (std::vector<double>{0, 0, 0}));
}

}  // namespace
}  // namespace cloudcut::las
