#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/simd.hpp>
#include <cloudcut/solvers/learning/products.hpp>

#include <algorithm>

namespace cloudcut::pca {
namespace {

// A product is made in tiles that fit the vector registers, from chunks of rows that fit the cache.
constexpr std::size_t kTileRows = 4;
constexpr std::size_t kPanel = 8;
constexpr std::size_t kChunk = 128;

using Lanes = simd::Vector<double, 4>;

std::size_t padded(std::size_t count) { return block_count(count, kPanel) * kPanel; }

/// Adds the sum over k of left[i * row_step + k * depth_step] * panel[k][j] to tile[i][j]. Each
/// lane is an entry of its own, so the result is the same with any instructions.
CLOUDCUT_VECTORIZED void add_tile(const double* left, std::size_t row_step, std::size_t depth_step,
                                  const double* panel, std::size_t depth, double* tile,
                                  std::size_t tile_step) {
  Lanes sums[kTileRows][2] = {};
  for (std::size_t k = 0; k < depth; ++k) {
    const Lanes low = simd::load<4>(panel + k * kPanel);
    const Lanes high = simd::load<4>(panel + k * kPanel + 4);
    for (std::size_t i = 0; i < kTileRows; ++i) {
      const double factor = left[i * row_step + k * depth_step];
      sums[i][0] += factor * low;
      sums[i][1] += factor * high;
    }
  }
  for (std::size_t i = 0; i < kTileRows; ++i) {
    for (std::size_t half = 0; half < 2; ++half) {
      double* entries = tile + i * tile_step + 4 * half;
      simd::store(entries, simd::load<4>(entries) + sums[i][half]);
    }
  }
}

/// Cuts a matrix into upright panels. The one that starts at column j lies at j * rows.
void pack(const double* matrix, std::size_t rows, std::size_t width, double* panels) {
  for (std::size_t j = 0; j < width; j += kPanel) {
    for (std::size_t r = 0; r < rows; ++r) {
      for (std::size_t c = j; c < j + kPanel; ++c) {
        *panels++ = c < width ? matrix[r * width + c] : 0;
      }
    }
  }
}

}  // namespace

std::vector<double> scatter_matrix(const Rows& x, const Monitor& monitor) {
  const std::size_t side = padded(x.width);
  const auto sum_block = [&](std::size_t begin, std::size_t end) {
    Buffer<double> sums(side * side, 0);
    Buffer<double> rows(kChunk * x.width);
    Buffer<double> panels(kChunk * side);
    for (; begin < end; begin += kChunk) {
      const std::size_t depth = std::min(kChunk, end - begin);
      x.load(begin, begin + depth, rows.data());
      pack(rows.data(), depth, x.width, panels.data());
      for (std::size_t i = 0; i < x.width; i += kPanel) {
        for (std::size_t j = 0; j <= i; j += kPanel) {
          for (std::size_t part = 0; part < kPanel; part += kTileRows) {
            add_tile(&panels[i * depth + part], 1, kPanel, &panels[j * depth], depth,
                     &sums[(i + part) * side + j], side);
          }
        }
      }
      monitor.advance(depth);
    }
    return sums;
  };
  // Each block has sums of its own, so there are fewer of them where those are large.
  const std::size_t blocks = std::clamp<std::size_t>((1 << 24) / (side * side), 2, 16);
  const std::size_t block = kChunk * (1 + x.count / (kChunk * blocks));
  std::vector<double> total(x.width * x.width);
  for (const Buffer<double>& sums : parallel_map_blocks(x.count, sum_block, block)) {
    for (std::size_t i = 0; i < x.width; ++i) {
      for (std::size_t j = 0; j <= i; ++j) total[i * x.width + j] += sums[i * side + j];
    }
  }
  return total;
}

Buffer<double> multiply(const Rows& x, std::span<const double> a, const Monitor& monitor) {
  const std::size_t columns = a.size() / x.width;
  const std::size_t side = padded(columns);
  Buffer<double> panels(x.width * side);
  pack(a.data(), x.width, columns, panels.data());

  Buffer<double> product(x.count * columns);
  const auto multiply_block = [&](std::size_t begin, std::size_t end) {
    const std::size_t count = end - begin;
    Buffer<double> rows(padded(count) * x.width, 0);
    Buffer<double> sums(padded(count) * side, 0);
    x.load(begin, end, rows.data());
    for (std::size_t j = 0; j < columns; j += kPanel) {
      for (std::size_t i = 0; i < count; i += kTileRows) {
        add_tile(&rows[i * x.width], x.width, 1, &panels[j * x.width], x.width, &sums[i * side + j],
                 side);
      }
    }
    for (std::size_t i = 0; i < count; ++i) {
      std::copy_n(&sums[i * side], columns, &product[(begin + i) * columns]);
    }
    monitor.advance(count);
  };
  parallel_blocks(x.count, multiply_block, padded(1 + kDefaultBlock / x.width));
  return product;
}

}  // namespace cloudcut::pca
