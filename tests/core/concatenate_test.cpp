#include "support/support.hpp"
#include <cloudcut/core/concatenate.hpp>

#include <cmath>

namespace cloudcut::test {
namespace {

Frame frame_with(const std::string& name, const Column& column) {
  Frame frame(column.rows());
  frame.add(name, column);
  return frame;
}

template <class A, class B>
void expect_joined_as(A a, B b, Type type) {
  const Frame joined =
      concatenate({frame_with("v", Column(Buffer<A>{a})), frame_with("V", Column(Buffer<B>{b}))});
  EXPECT_EQ(joined.names(), std::vector<std::string>{"v"});
  EXPECT_EQ(joined.at("v").type(), type);
  EXPECT_EQ(doubles(joined.at("v")), (std::vector{static_cast<double>(a), static_cast<double>(b)}));
}

TEST(Concatenate, TakesTheSmallestTypeThatHoldsBoth) {
  expect_joined_as<std::uint8_t, std::uint16_t>(255, 65535, Type::uint16);
  expect_joined_as<std::uint8_t, std::int8_t>(255, -128, Type::int16);
  expect_joined_as<std::uint32_t, std::int32_t>(4'000'000'000, -1, Type::int64);
  expect_joined_as<std::uint64_t, std::int8_t>(7, -1, Type::int64);
  expect_joined_as<std::uint16_t, float>(65535, 0.5F, Type::float32);
  expect_joined_as<std::int32_t, float>(16'777'217, 0.5F, Type::float64);
}

TEST(Concatenate, FillsMissingColumnsAndMergesDictionaries) {
  Frame a = frame_with("kind", Column::text({1, 0}, {"oak", "elm"}));
  a.add("age", Column(Buffer<std::uint8_t>{3, 4}));
  Frame b = frame_with("kind", Column::text({0, 1, -1}, {"elm", "ash"}));
  a.metadata().crs = "EPSG:2154";
  b.metadata().crs = "EPSG:4326";
  Recorder recorder;
  const Frame joined = concatenate({a, Frame(), b}, Monitor(recorder));

  EXPECT_EQ(doubles(joined.at("kind")), (std::vector<double>{1, 0, 1, 2, -1}));
  EXPECT_EQ(joined.at("kind").dictionary()[2], "ash");
  EXPECT_EQ(doubles(joined.at("age"))[1], 4);
  EXPECT_TRUE(std::isnan(doubles(joined.at("age"))[2]));
  EXPECT_EQ(joined.metadata().crs, "EPSG:2154");
  ASSERT_EQ(recorder.warnings.size(), 1U);
  EXPECT_TRUE(mentions(recorder.warnings[0], {"no column 'age'", "NaN"}));

  a.metadata().header = b.metadata().header = std::make_shared<FormatHeader>();
  EXPECT_EQ(doubles(concatenate({b, a}).at("age")), (std::vector<double>{0, 0, 0, 3, 4}));
  EXPECT_TRUE(throws<DataError>(
      [&] {
        concatenate({a, frame_with("kind", a.at("age"))});
      },
      {"input 2", "column 'kind'"}));
}

TEST(Concatenate, RenumbersFaces) {
  Frame mesh = frame_with("x", Column(Buffer<double>{0, 1, 2}));
  mesh.metadata().faces = std::make_shared<Faces>(Faces{{0, 3}, {2, 1, 0}});
  const auto faces = concatenate({mesh, mesh}).metadata().faces;
  EXPECT_EQ(faces->starts, (Buffer<Index>{0, 3, 6}));
  EXPECT_EQ(faces->corners, (Buffer<Index>{2, 1, 0, 5, 4, 3}));
}

}  // namespace
}  // namespace cloudcut::test
