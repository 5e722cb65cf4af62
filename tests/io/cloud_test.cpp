// Files written by other programs, and theirs reading ours, are checked in tests/app.

#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/pcl.hpp>

#include <pcl/io/pcd_io.h>
#include <pcl/point_types.h>

#include <cmath>

namespace cloudcut {
namespace {

using namespace std::string_literals;
using test::doubles;
using test::mentions;
using test::throws;
using Numbers = std::vector<double>;

struct Variant {
  std::string name;
  Storage storage;
};

const Variant kVariants[] = {
    {"a.pcd", Storage::ascii}, {"a.pcd", Storage::binary}, {"a.pcd", Storage::binary_compressed},
    {"a.ply", Storage::ascii}, {"a.ply", Storage::binary}, {"a.ply", Storage::binary_big_endian}};

/// Any bits, but only the one NaN that text can spell.
Column noise(Type type, std::size_t rows, std::size_t width, Random& random) {
  return visit_type(type, [&]<class T>(T) {
    Buffer<T> values(rows * width);
    for (T& value : values) {
      const std::uint64_t bits = random.bits();
      std::memcpy(&value, &bits, sizeof value);
      if (std::isnan(value) || bits % 31 == 0) value = std::numeric_limits<T>::quiet_NaN();
    }
    return Column(std::move(values), width);
  });
}

Frame random_frame(std::size_t rows, bool is_ply, Random& random) {
  Frame frame(rows);
  const Type position = random.below(2) == 0 ? Type::float32 : Type::float64;
  for (const char* axis : {"x", "y", "z"}) frame.add(axis, noise(position, rows, 1, random));
  const std::vector<std::string> colours = {"red", "green", "blue", "alpha"};
  for (const std::string& colour : std::span(colours).first(random.below(5))) {
    frame.add(colour, noise(Type::uint8, rows, 1, random));
  }
  for (std::size_t c = random.below(6); c > 0; --c) {
    auto type = static_cast<Type>(random.below(10));
    if (is_ply && (type == Type::int64 || type == Type::uint64)) type = Type::uint32;
    const std::size_t width = rows > 0 && random.below(4) == 0 ? (rows < 99 ? 300 : 2) : 1;
    frame.add("c" + std::to_string(c), noise(type, rows, width, random));
  }
  if (rows > 0 && rows % 3 == 0) frame.metadata().shape = {3, rows / 3};
  if (rows % 2 == 0) frame.metadata().crs = "GEOGCS[\"100%41°\",\n" + std::string(200, ' ') + "]";
  if (is_ply && rows > 0 && random.below(2) == 0) {
    auto faces = std::make_shared<Faces>();
    for (const std::size_t corners : {3, 4, 0, random.below(2) == 0 ? 3 : 256}) {
      for (std::size_t c = 0; c < corners; ++c) faces->corners.push_back(random.below(rows));
      faces->starts.push_back(faces->corners.size());
    }
    frame.metadata().faces = faces;
  }
  return frame;
}

Frame survey() {
  Frame frame(2);
  frame.add("X", Column(Buffer<double>{651000.123, 651020.456}));
  frame.add("Y", Column(Buffer<double>{6862000.123, 6862030.789}));
  frame.add("Z", Column(Buffer<double>{35.001, 36.002}));
  return frame;
}

std::string pcd(const std::string& fields, const std::string& points, const std::string& data) {
  return "VERSION .7\n" + fields + "\nPOINTS " + points + "\nDATA " + data;
}

std::string ply(const std::string& format, const std::string& elements, const std::string& body) {
  return "ply\nformat " + format + " 1.0\n" + elements + "\nend_header\n" + body;
}

struct Cloud : testing::Test {
  Frame round_trip(const Frame& frame, const Variant& variant, WriteOptions options = {}) {
    options.monitor = Monitor(heard);
    options.storage = variant.storage;
    write_frame(frame, folder.path(variant.name), options);
    return read_frame(folder.path(variant.name), {.monitor = Monitor(heard)});
  }
  Frame read(const std::string& bytes) {
    return read_frame(folder.write(bytes.starts_with("ply") ? "in.ply" : "in.pcd", bytes),
                      {.monitor = Monitor(heard)});
  }
  testing::AssertionResult refused(const std::string& bytes,
                                   std::initializer_list<std::string_view> parts) {
    return throws<DataError>([&] { read(bytes); }, parts);
  }

  test::TempFolder folder;
  test::Recorder heard;
};

TEST_F(Cloud, RandomFramesSurviveEveryStorage) {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    Random random(seed);
    const Variant& variant = kVariants[seed % 6];
    const std::size_t rows = seed < 6 ? 0 : seed < 12 ? 30'000 : random.below(40);
    const Frame frame = random_frame(rows, variant.name == "a.ply", random);
    const Frame back = round_trip(frame, variant);
    ASSERT_TRUE(test::same_columns(frame, back)) << "seed " << seed;
    EXPECT_EQ(back.metadata().shape, frame.metadata().shape);
    EXPECT_EQ(back.metadata().crs, frame.metadata().crs);
    ASSERT_EQ(back.metadata().faces == nullptr, frame.metadata().faces == nullptr);
    if (!frame.metadata().faces) continue;
    EXPECT_EQ(back.metadata().faces->starts, frame.metadata().faces->starts);
    EXPECT_EQ(back.metadata().faces->corners, frame.metadata().faces->corners);
  }
  EXPECT_EQ(heard.warnings, std::vector<std::string>());
}

TEST_F(Cloud, EveryCutIsRefusedOrWarnedOf) {
  for (std::size_t i = 0; i < 9; ++i) {
    const Variant& variant = kVariants[i < 6 ? i : i - 3];
    Frame frame = survey();
    if (i >= 6) frame.metadata().faces = std::make_shared<Faces>(Faces{{0, 3}, {0, 1, 1}});
    round_trip(frame, variant);
    const std::string whole = test::file_bytes(folder.path(variant.name));
    for (std::size_t size = 0; size < whole.size(); ++size) {
      heard.warnings.clear();
      try {
        read_frame(folder.write(variant.name, whole.substr(0, size)), {.monitor = Monitor(heard)});
        ASSERT_EQ(variant.storage, Storage::ascii) << size;
        ASSERT_EQ(heard.warnings.size(), 1) << size;
      } catch (const DataError& error) {
        EXPECT_TRUE(mentions(error.what(), {variant.name}));
      }
    }
  }
}

TEST_F(Cloud, ARangeOfRowsIsReadAlone) {
  Random random(1);
  const Frame frame = random_frame(9, false, random);
  round_trip(frame, kVariants[1]);
  const auto reader = format_to_read("a.pcd").open(folder.path("a.pcd"), {});
  EXPECT_TRUE(test::same_columns(reader->read(4, 6), frame.take(std::vector<Index>{4, 5})));
  EXPECT_TRUE(reader->read(4, 6).metadata().shape.empty());
  EXPECT_EQ(reader->read(0, 0).names(), frame.names());
}

TEST_F(Cloud, SurveyCoordinatesKeepTheirMillimetresOrSaySo) {
  for (const Variant& variant : kVariants) {
    heard.warnings.clear();
    EXPECT_EQ(doubles(round_trip(survey(), variant).at("y")), doubles(survey().at("y")));
    WriteOptions options;
    options.coordinates = Type::float32;
    options.shift = {651000, 6862000, 0};
    EXPECT_NEAR(doubles(round_trip(survey(), variant, options).at("y"))[1], 6862030.789, 1e-5);
    EXPECT_TRUE(heard.warnings.empty());
    options.shift.clear();
    EXPECT_EQ(doubles(round_trip(survey(), variant, options).at("y"))[1], 6862031);
    EXPECT_TRUE(mentions(heard.warnings.at(0), {"up to 0.21", "651000,6862000,0"}));
  }
}

TEST_F(Cloud, TextFinerThanItsFloat32IsNotNarrowed) {
  const Frame frame =
      read(pcd("FIELDS x y a b", "1", "ascii\n1.5 4320978.61 339002.88 0.1234567891\n"));
  EXPECT_EQ(doubles(frame.at("y")), Numbers{4320978.61});
  EXPECT_EQ(frame.at("x").type(), Type::float64);
  EXPECT_EQ(frame.at("a").type(), Type::float32);
  EXPECT_EQ(frame.at("b").type(), Type::float32);
}

TEST_F(Cloud, WhatCannotBeHeldIsNamed) {
  Frame frame(2);
  frame.add("tree species", Column::text({1, -1}, {"ash", "oak"}));
  frame.add("id", Column(Buffer<std::int64_t>{1, (std::int64_t{1} << 60) + 1}));
  frame.add("rgb", Column(Buffer<float>{0.5, 1}));
  frame.metadata().faces = std::make_shared<Faces>(Faces{{0, 3}, {0, 1, 1}});
  const Frame back = round_trip(frame, kVariants[4]);
  EXPECT_EQ(back.names(), (std::vector<std::string>{"tree_species", "id", "rgb_"}));
  EXPECT_EQ(doubles(back.at("tree_species")), (Numbers{1, -1}));
  round_trip(frame, kVariants[1]);
  EXPECT_TRUE(mentions(testing::PrintToString(heard.warnings),
                       {"no text", "'id' is rounded", "'tree_species'", "'rgb_'", "no faces"}));
  EXPECT_TRUE(throws<ConfigError>([&] {
    round_trip(frame, {"a.ply", Storage::binary_compressed});
  }));
  EXPECT_TRUE(throws<ConfigError>([&] {
    round_trip(frame, {"a.pcd", Storage::binary_big_endian});
  }));
}

TEST_F(Cloud, OrdinaryOdditiesAreRead) {
  const std::string byte = "element vertex 2\nproperty uchar a";
  const std::string padded = "FIELDS _ a _\nSIZE 1 1 1\nTYPE U U U\nCOUNT 1 1 2";
  for (
      const std::string& bytes : {
          ply("ascii", byte, "\n +7 \n\n1.0e1\n"),
          "ply\r\nformat ascii 1.0\r\nelement vertex 2\r\nproperty uint8 a\r\nend_header\r\n7\r\n10\r\n"s,
          "ply\rformat ascii 1.0\relement vertex 2\rproperty int64 a\rend_header\r7\r10\r"s,
          ply("binary_big_endian", "element vertex 2\nproperty list int short a",
              "\0\0\0\1\0\7\0\0\0\1\0\n"s),
          ply("binary_little_endian", byte + "\nelement face 0", "\7\n\n"),
          "\xef\xbb\xbf#c\nCOLUMNS a\nWIDTH 2\nDATA ascii\n7\n10\n"s,
          pcd(padded, "2", "binary\n.\7...\n.."),
          pcd(padded, "2", "binary_compressed\n\3\0\0\0\2\0\0\0\1\7\n"s),
          pcd(padded, "2", "binary_compressed\n\11\0\0\0\10\0\0\0\7..\7\n...."s),
      }) {
    const Frame frame = read(bytes);
    EXPECT_EQ(frame.names(), std::vector<std::string>{"a"}) << bytes;
    EXPECT_EQ(doubles(frame.at("a")), (Numbers{7, 10})) << bytes;
  }
  EXPECT_TRUE(heard.warnings.empty());
}

TEST_F(Cloud, WhatIsNotReadIsNamed) {
  read(ply("ascii",
           "element vertex 2\nproperty int a\nproperty list uchar int views\nelement edge "
           "1\nproperty int v",
           "1 0\n2 1 5\n3\n4\n"));
  read(pcd("FIELDS a", "1", "binary\n12345678"));
  EXPECT_TRUE(
      mentions(testing::PrintToString(heard.warnings), {"line 12 on", "'views'", "last 4 bytes"}));
}

TEST_F(Cloud, EdgesDoNotOutliveTheOrderOfTheirVertices) {
  const Frame frame = read(ply(
      "ascii", "element vertex 2\nproperty int x\nelement edge 1\nproperty int v", "5\n6\n1\n"));
  round_trip(frame, kVariants[3]);
  EXPECT_TRUE(test::file_bytes(folder.path("a.ply")).ends_with("\n5\n6\n1\n"));
  EXPECT_TRUE(heard.warnings.empty());
  round_trip(frame.take(std::vector<Index>{1, 0}), kVariants[3]);
  EXPECT_TRUE(test::file_bytes(folder.path("a.ply")).ends_with("\n6\n5\n"));
  EXPECT_TRUE(mentions(heard.warnings.at(0), {"'edge'", "left out"}));
}

TEST_F(Cloud, FacesWithSurplusValuesKeepOnlyTheirLeadingLists) {
  const std::string elements =
      "element vertex 2\nproperty int a\nelement face 1\nproperty list uchar int "
      "vertex_index\nproperty uchar red";
  const Frame frame = read(ply("ascii", elements, "1\n2\n3 0 1 1 2 5 5\n"));
  EXPECT_EQ(frame.metadata().faces->corners, (Buffer<Index>{0, 1, 1}));
  EXPECT_TRUE(mentions(heard.warnings.at(0), {"line 11", "follows 'vertex_index'"}));
  round_trip(frame, kVariants[3]);
  EXPECT_TRUE(test::file_bytes(folder.path("a.ply")).ends_with("\n3 0 1 1\n"));
}

TEST_F(Cloud, AViewpointThatIsNotSevenNumbersIsLeftOutWithAWarning) {
  for (const std::string words : {"0 0 0 1", "0 0 0,5 1 0 0 0"}) {
    heard.warnings.clear();
    EXPECT_EQ(read(pcd("FIELDS a\nVIEWPOINT " + words, "1", "ascii\n1\n")).metadata().header,
              nullptr);
    EXPECT_TRUE(mentions(heard.warnings.at(0), {"VIEWPOINT", "7 numbers"}));
  }
}

TEST_F(Cloud, OnlyAViewpointThatSaysSomethingIsMissed) {
  round_trip(read(pcd("FIELDS a\nVIEWPOINT 0.0 0 0 1.0 0 0 0", "1", "ascii\n1\n")), kVariants[3]);
  EXPECT_TRUE(heard.warnings.empty());
  round_trip(read(pcd("FIELDS a\nVIEWPOINT 0 0 -2 1 0 0 0", "1", "ascii\n1\n")), kVariants[3]);
  EXPECT_TRUE(mentions(heard.warnings.at(0), {"viewpoint"}));
}

TEST_F(Cloud, DamageIsRefusedWithItsPlace) {
  const std::string bytes = "FIELDS a b\nSIZE 1 1\nTYPE U U";
  const std::string one = "element vertex 1\nproperty uchar a";
  const std::string face = one + "\nelement face 1\nproperty list uint int vertex_indices";
  EXPECT_TRUE(refused(pcd(bytes, "1", "ascii\n300 1\n"), {"in.pcd, line 7", "'300'", "uint8"}));
  EXPECT_TRUE(refused(pcd(bytes, "1", "ascii\n1 abc\n"), {"line 7", "'b' is 'abc'"}));
  EXPECT_TRUE(refused(pcd(bytes, "2", "ascii\n1\n1 2\n"), {"line 7", "ragged"}));
  EXPECT_TRUE(refused(ply("ascii", one, "1.5\n"), {"in.ply, line 6", "'1.5'"}));
  EXPECT_TRUE(refused(ply("ascii", face, "1\n3 0 0 1\n"), {"face 1", "vertex 1 does not exist"}));
  EXPECT_TRUE(refused(pcd(bytes, "2000000000", "ascii\n1 2\n"), {"1 of the 2000000000 rows"}));
  EXPECT_TRUE(refused(pcd(bytes, "2000000000", "binary\n12"), {"byte", "cut off"}));

  EXPECT_TRUE(refused(pcd(bytes, "1", "ascii\n1 2 3\n"), {"line 7", "'3' follows"}));
  EXPECT_TRUE(refused(pcd(bytes, "2000000001", "binary\n"), {"line 5", "limit"}));
  EXPECT_TRUE(refused(pcd(bytes, "-1", "binary\n"), {"line 5", "no count"}));
  EXPECT_TRUE(refused(pcd(bytes + "\nWIDTH 2\nHEIGHT 2", "1", "binary\n12"), {"not POINTS"}));
  EXPECT_TRUE(refused(pcd("FIELDS a b\nSIZE 4", "1", "binary\n"), {"line 3", "2 fields"}));
  EXPECT_TRUE(refused(pcd("FIELDS a\nSIZE 3", "1", "binary\n123"), {"SIZE '3'"}));
  EXPECT_TRUE(refused(pcd("FIELDS a a", "1", "ascii\n1 2\n"), {"two columns"}));
  const std::string compressed = pcd(bytes, "2", "binary_compressed\n");
  EXPECT_TRUE(refused(compressed + "\2\0\0\0\0\0\0\1\0a"s, {"not the header's 2 points"}));
  EXPECT_TRUE(refused(compressed + "\2\0\0\0\4\0\0\0\0a"s, {"expand to 1 bytes"}));
  EXPECT_TRUE(refused(compressed + "\4\0\0\0\4\0\0\0\0a\x20\1"s, {"before their beginning"}));
  EXPECT_TRUE(refused(compressed + "\2\0\0\0\4\0\0\0\3a"s, {"passes their end"}));
  EXPECT_TRUE(refused(ply("binary_little_endian", face, "\1\xff\xff\xff\xff"), {"byte", "'face'"}));
  EXPECT_TRUE(refused(ply("binary_little_endian", one + "\nelement e 2000000000", "\1"),
                      {"no properties"}));
  EXPECT_TRUE(
      refused(ply("ascii", "element vertex 1\nproperty real a", "1\n"), {"line 4", "'real'"}));
  EXPECT_TRUE(refused("ply\n" + std::string(5 << 20, '\n'), {"limit"}));
}

TEST_F(Cloud, PclReadsWhatWeWrite) {
  Frame frame(2);
  for (const char* name : {"X", "Y", "Z"}) frame.add(name, Column(Buffer<float>{1.5, NAN}));
  frame.add("red", Column(Buffer<std::uint8_t>{255, 1}));
  frame.add("green", Column(Buffer<std::uint8_t>{128, 2}));
  frame.add("blue", Column(Buffer<std::int32_t>{64, 3}));
  frame.metadata().crs = "EPSG:2154";
  for (const Variant& variant : std::span(kVariants).first(3)) {
    round_trip(frame, variant);
    pcl::PointCloud<pcl::PointXYZRGB> cloud;
    ASSERT_EQ(pcl::io::loadPCDFile(folder.path("a.pcd"), cloud), 0);
    EXPECT_EQ((Numbers{cloud[0].y, 1.0 * cloud[0].r, 1.0 * cloud[0].g, 1.0 * cloud[1].b}),
              (Numbers{1.5, 255, 128, 3}));
    EXPECT_TRUE(std::isnan(cloud[1].z));
  }
}

TEST_F(Cloud, AdaptersConvertTypesColoursAndShape) {
  Frame frame = survey();
  frame.add("red", Column(Buffer<std::uint16_t>{0xffff, 0x1234}));
  frame.add("green", Column(Buffer<std::uint16_t>{0, 0x00ff}));
  frame.add("blue", Column(Buffer<std::uint16_t>{0x8000, 0}));
  frame.metadata().shape = {2, 1};
  const PclOptions options{{651000, 6862000, 0}, Monitor(heard)};
  const auto cloud = to_pcl<pcl::PointXYZRGB>(frame, options);
  EXPECT_TRUE(cloud.isOrganized() && cloud.is_dense);
  EXPECT_FLOAT_EQ(cloud[1].y, 30.789F);
  EXPECT_EQ(cloud[1].rgba, 0xff120000);

  const Frame back = from_pcl(cloud, options);
  EXPECT_NEAR(doubles(back.at("y"))[1], 6862030.789, 1e-5);
  EXPECT_EQ(doubles(back.at("blue")), (Numbers{128, 0}));
  EXPECT_EQ(back.metadata().shape, frame.metadata().shape);
  EXPECT_EQ(doubles(from_pcl(to_pcl(frame)).at("y")), doubles(frame.at("y")));
  EXPECT_TRUE(heard.warnings.empty());

  to_pcl<pcl::PointXYZI>(frame, {.monitor = Monitor(heard)});
  EXPECT_TRUE(mentions(testing::PrintToString(heard.warnings), {"float32 moves", "'intensity'"}));
  frame.add("label", Column(Buffer<std::int32_t>{3, -1}));
  EXPECT_TRUE(throws<DataError>([&] { to_pcl<pcl::PointXYZL>(frame); }, {"'label', row 2"}));
}

}  // namespace
}  // namespace cloudcut
