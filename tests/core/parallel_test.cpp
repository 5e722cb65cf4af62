#include "support/support.hpp"
#include <cloudcut/core/buckets.hpp>
#include <cloudcut/core/parallel.hpp>

namespace cloudcut {
namespace {

TEST(Parallel, SumsHaveTheSameBitsOnAnyNumberOfThreads) {
  const auto term = [](std::size_t i) { return 1.0 / static_cast<double>(i + 1); };
  double alone = 0;
  double shared = 0;
  test::with_threads(1, [&] { alone = parallel_sum(100'000, term, 100); });
  test::with_threads(5, [&] { shared = parallel_sum(100'000, term, 100); });
  EXPECT_EQ(alone, shared);
  EXPECT_NEAR(alone, 12.090146129863427, 1e-11);  // the 100,000th harmonic number
}

TEST(Parallel, TheFirstFaultIsTheOneReported) {
  const auto fail_from_400 = [](std::size_t i) {
    if (i >= 400) throw DataError(std::to_string(i));
  };
  test::with_threads(4, [&] {
    EXPECT_TRUE(test::throws<DataError>([&] { parallel_tasks(999, fail_from_400); }, {"400"}));
  });
}

TEST(Parallel, SelectsAndCollectsInOrderAcrossBlocks) {
  test::with_threads(3, [] {
    const Buffer<Index> thirds = parallel_select(60'000, [](std::size_t i) { return i % 3 == 0; });
    ASSERT_EQ(thirds.size(), 20'000U);
    for (Index i = 0; i < thirds.size(); ++i) ASSERT_EQ(thirds[i], 3 * i);
  });
  const auto repeat = [](std::size_t i, auto& found) { found.insert(found.end(), i, i); };
  EXPECT_EQ(parallel_collect<std::size_t>(4, repeat), (Buffer<std::size_t>{1, 2, 2, 3, 3, 3}));
  EXPECT_TRUE(parallel_collect<std::size_t>(0, repeat).empty());
}

TEST(Buckets, KeepTheirItemsAscending) {
  const Buckets buckets = group_by_bucket(std::vector<Index>{2, 0, 2, 0, 3}, 5);
  EXPECT_EQ(buckets.items, (Buffer<Index>{1, 3, 0, 2, 4}));
  EXPECT_EQ(buckets.starts, (std::vector<Index>{0, 2, 2, 4, 5, 5}));
}

}  // namespace
}  // namespace cloudcut
