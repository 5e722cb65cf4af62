// Files written by other programs, and theirs reading ours, are checked in tests/app.

#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/io/formats.hpp>

#include <cmath>

namespace cloudcut {
namespace {

using test::doubles;
using test::throws;
using Numbers = std::vector<double>;

Frame blank(std::size_t height, std::size_t width) {
  Frame frame(height * width);
  Buffer<double> x;
  Buffer<double> y;
  for (std::size_t i = 0; i < frame.rows(); ++i) {
    x.push_back(static_cast<double>(i % width));
    y.push_back(std::floor(static_cast<double>(i) / static_cast<double>(width)));
  }
  frame.add("x", Column(x));
  frame.add("y", Column(y));
  frame.metadata().shape = {height, width};
  return frame;
}

template <class T>
Column pixel_noise(std::size_t rows, Random& random) {
  Buffer<T> values(rows);
  for (T& value : values) value = static_cast<T>(random.bits());
  return Column(values);
}

struct Png : testing::Test {
  Frame round_trip(const Frame& frame, std::vector<std::string> channels = {}) {
    WriteOptions options{.monitor = Monitor(heard)};
    options.channels = std::move(channels);
    write_frame(frame, folder.path("a.png"), options);
    return read_frame(folder.path("a.png"));
  }

  test::TempFolder folder;
  test::Recorder heard;
};

TEST_F(Png, EveryKindOfImageSurvivesARoundTrip) {
  const std::vector<std::vector<std::string>> kinds = {{"label"},
                                                       {"intensity"},
                                                       {"intensity", "alpha"},
                                                       {"red", "green", "blue"},
                                                       {"red", "green", "blue", "alpha"}};
  for (std::uint64_t seed = 0; seed < 50; ++seed) {
    Random random(seed);
    const std::size_t height = 1 + random.below(20);
    Frame frame = blank(height, 1 + random.below(20));
    for (const std::string& name : kinds[seed % 5]) {
      const bool deep = seed % 2 == 0 && name != "label";
      frame.add(name, deep ? pixel_noise<std::uint16_t>(frame.rows(), random)
                           : pixel_noise<std::uint8_t>(frame.rows(), random));
    }
    const Frame back = round_trip(frame);
    EXPECT_TRUE(test::same_columns(frame, back)) << "seed " << seed;
    EXPECT_EQ(back.metadata().shape, frame.metadata().shape);
  }
  EXPECT_TRUE(heard.warnings.empty());
}

TEST_F(Png, ChannelsChooseWhatIsShown) {
  Frame frame = blank(1, 3);
  frame.add("intensity", Column(Buffer<std::uint8_t>{7, 8, 9}));
  frame.add("side", Column(Buffer<std::int32_t>{1, 0, 200}));
  frame.add("segment", Column(Buffer<std::int32_t>{1000, 5, 1000}));
  frame.add("chance", Column(Buffer<double>{0.2, 1, NAN}));
  frame.add("height", Column(Buffer<double>{-10, 0, 40}));

  EXPECT_EQ(doubles(round_trip(frame, {"side"}).at("label")), (Numbers{1, 0, 200}));
  EXPECT_TRUE(heard.warnings.empty());
  EXPECT_EQ(doubles(round_trip(frame).at("intensity")), (Numbers{7, 8, 9}));
  EXPECT_TRUE(test::mentions(heard.warnings.back(), {"leaves out side, segment"}));
  EXPECT_EQ(doubles(round_trip(frame, {"chance"}).at("intensity")), (Numbers{51, 255, 0}));
  EXPECT_EQ(doubles(round_trip(frame, {"height"}).at("intensity")), (Numbers{0, 51, 255}));
  EXPECT_TRUE(test::mentions(heard.warnings.back(), {"-10 as black", "40 as white"}));
  const Numbers red = doubles(round_trip(frame, {"segment"}).at("red"));
  EXPECT_EQ(red[0], red[2]);
  EXPECT_NE(red[0], red[1]);
  EXPECT_TRUE(throws<DataError>([&] { round_trip(frame, {"sides"}); }, {"did you mean 'side'"}));
}

TEST_F(Png, RowsWithNoShapeGoByTheirPosition) {
  Frame frame = blank(2, 2);
  frame.add("value", Column(Buffer<std::uint8_t>{1, 2, 3, 4}));
  const Frame back = round_trip(frame.take(std::vector<Index>{3, 0, 2}));
  EXPECT_EQ(doubles(back.at("intensity")), (Numbers{1, 0, 3, 4}));
  EXPECT_TRUE(throws<DataError>(
      [&] {
        round_trip(frame.take(std::vector<Index>{1, 1}));
      },
      {"a.png", "row 2", "not pixels"}));
}

TEST_F(Png, EveryCutIsRefused) {
  Frame frame = blank(4, 4);
  Random random(1);
  frame.add("intensity", pixel_noise<std::uint8_t>(16, random));
  round_trip(frame);
  const std::string whole = test::file_bytes(folder.path("a.png"));
  for (std::size_t size = 1; size < whole.size(); ++size) {
    const std::string path = folder.write("cut.png", whole.substr(0, size));
    EXPECT_TRUE(throws<DataError>([&] { read_frame(path); }, {"cut.png", "byte", "cut off"}));
  }
}

}  // namespace
}  // namespace cloudcut
