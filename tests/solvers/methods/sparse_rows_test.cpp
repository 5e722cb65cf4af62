#include <cloudcut/solvers/methods/sparse_rows.hpp>

#include <gtest/gtest.h>

namespace cloudcut {
namespace {

TEST(SparseRows, SumsDuplicatesInPlaceAndTransposes) {
  SparseRows matrix(3, std::vector<Index>{2, 0, 2, 0, 2, 0}, std::vector<Index>{1, 1, 0, 1, 1, 1},
                    std::vector<double>{1, 2, 4, 8, 16, 32});
  matrix.sum_duplicates(2);
  EXPECT_EQ(matrix.starts, (std::vector<std::size_t>{0, 1, 1, 3}));
  EXPECT_EQ(matrix.columns, (Buffer<Index>{1, 1, 0}));
  EXPECT_EQ(matrix.values, (Buffer<double>{42, 17, 4}));
  EXPECT_EQ(matrix.transposed(2).dot(1, std::vector<double>{100, 10, 1}), 4217);
}

}  // namespace
}  // namespace cloudcut
