#include "support/support.hpp"
#include <cloudcut/core/frame.hpp>

#include <cmath>

namespace cloudcut {
namespace {

using test::doubles;
using test::throws;
using Doubles = std::vector<double>;

Frame three_points() {
  Frame frame(3);
  frame.metadata().path = "scan.las";
  frame.add("X", Column(Buffer<double>{1, 2, 3}));
  frame.add("intensity", Column(Buffer<std::uint8_t>{10, 20, 30}));
  frame.add("uv", Column(Buffer<float>{1, 2, 3, 4, 5, 6}, 2));
  frame.add("kind", Column::text({1, -1, 0}, {"oak", "ash"}));
  return frame;
}

TEST(Frame, NamesMatchInAnyCaseAndExactlyFirst) {
  Frame frame = three_points();
  EXPECT_EQ(doubles(frame.at("x")), (Doubles{1, 2, 3}));
  frame.add("x", Column(Buffer<double>{7, 8, 9}));
  EXPECT_EQ(doubles(frame.at("x")), (Doubles{7, 8, 9}));
  EXPECT_TRUE(throws<DataError>([&] { frame.at("intensty"); }, {"scan.las", "'intensity'?"}));
  EXPECT_TRUE(throws<DataError>([&] { frame.at("q"); }, {"choose from X, intensity"}));
}

TEST(Frame, CopiesShareColumns) {
  const Frame frame = three_points();
  Frame copy = frame;
  copy.remove("uv");
  EXPECT_EQ(copy.at("x").bytes().data(), frame.at("x").bytes().data());
  EXPECT_NE(frame.find("uv"), nullptr);
}

TEST(Frame, AssignKeepsTheTypeAndRounds) {
  Frame frame = three_points();
  frame.assign("INTENSITY", Column(Buffer<double>{-0.4, 2.5, 255.4}));
  EXPECT_EQ(frame.names()[1], "intensity");
  EXPECT_EQ(frame.at("intensity").type(), Type::uint8);
  EXPECT_EQ(doubles(frame.at("intensity")), (Doubles{0, 2, 255}));
}

TEST(Frame, AValueThatDoesNotFitNeverWraps) {
  for (const double value : Doubles{255.6, -0.6, NAN, INFINITY}) {
    const auto assign = [&] {
      three_points().assign("intensity", Column(Buffer<double>{0, value, 0}));
    };
    EXPECT_TRUE(throws<DataError>(assign, {"scan.las", "'intensity'", "row 2", "uint8"}));
  }
  EXPECT_THROW(Column(Buffer<double>{0x1p63}).as(Type::int64), DataError);
  EXPECT_THROW(Column(Buffer<double>{1e39}).as(Type::float32), DataError);
  EXPECT_THROW(Column(Buffer<std::int8_t>{-1}).as(Type::uint64), DataError);
}

TEST(Frame, NumbersJoinsColumnsAndRefusesText) {
  const Frame frame = three_points();
  const std::vector<std::string> numeric = {"uv", "intensity"};
  EXPECT_EQ(doubles(frame.numbers(numeric)), (Doubles{1, 2, 10, 3, 4, 20, 5, 6, 30}));
  EXPECT_TRUE(throws<DataError>([&] { frame.numbers(frame.names()); }, {"'kind'", "text"}));
}

TEST(Frame, TakeReordersEveryColumnAndDropsTheGraph) {
  Frame frame = three_points();
  frame.set_graph(std::make_shared<Graph>(3, Buffer<Edge>{{0, 1}}));
  const Frame taken = frame.take(std::vector<Index>{2, 0});
  EXPECT_EQ(doubles(taken.at("uv")), (Doubles{5, 6, 1, 2}));
  EXPECT_EQ(taken.at("kind").dictionary()[taken.at("kind").values<std::int32_t>()[0]], "oak");
  EXPECT_EQ(taken.graph(), nullptr);
}

TEST(Graph, NamesTheEdgeThatIsWrong) {
  EXPECT_TRUE(throws<DataError>([] { Graph(2, {{0, 1}, {1, 2}}); }, {"edge 2", "vertex 2"}));
  EXPECT_TRUE(throws<DataError>([] { Graph(2, {{1, 1}}); }, {"edge 1", "itself"}));
  EXPECT_TRUE(throws<DataError>([] { Graph(2, {{0, 1}}, {-1.0}); }, {"negative"}));
  EXPECT_TRUE(throws<DataError>([] { Graph(2, {{0, 1}}, {1.0, 2.0}); }, {"2 weights"}));
}

TEST(Frame, FindsEachOfManyNamesAfterRemovals) {
  const auto number = [](std::int32_t value) { return Column(Buffer<std::int32_t>{value}); };
  Frame frame(1);
  for (int i = 0; i < 300; ++i) {
    frame.add("Band" + std::to_string(i), number(i));
    frame.add("band" + std::to_string(i), number(-i));
  }
  for (int i = 0; i < 300; i += 3) frame.remove("Band" + std::to_string(i));
  const Frame taken = frame.take(std::vector<Index>{0});
  for (int i = 0; i < 300; ++i) {
    EXPECT_EQ(taken.at("band" + std::to_string(i)).values<std::int32_t>()[0], -i);
    EXPECT_EQ(taken.at("BAND" + std::to_string(i)).values<std::int32_t>()[0], i % 3 == 0 ? -i : i);
  }
  EXPECT_EQ(taken.find("band300"), nullptr);
}

}  // namespace
}  // namespace cloudcut
