#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>
#include <cloudcut/core/parallel.hpp>

#include <span>
#include <utility>
#include <vector>

namespace cloudcut {

/// Items grouped by bucket, ascending within each.
struct Buckets {
  Buffer<Index> items;
  std::vector<Index> starts;

  std::size_t size() const { return starts.size() - 1; }
  std::span<const Index> operator[](std::size_t bucket) const {
    return {items.data() + starts[bucket], items.data() + starts[bucket + 1]};
  }
};

/// A parallel counting sort of the items below `count` by bucket_of(item), for few buckets.
template <class BucketOf>
Buckets sort_into_buckets(std::size_t count, std::size_t bucket_count, const BucketOf& bucket_of) {
  const std::size_t block = std::max(kDefaultBlock, count / 256);
  const auto tally = [&](std::size_t begin, std::size_t end) {
    std::vector<Index> sizes(bucket_count);
    for (std::size_t i = begin; i < end; ++i) ++sizes[bucket_of(i)];
    return sizes;
  };
  std::vector<std::vector<Index>> cursors = parallel_map_blocks(count, tally, block);

  Buckets buckets{Buffer<Index>(count), {0}};
  Index total = 0;
  for (std::size_t bucket = 0; bucket < bucket_count; ++bucket) {
    for (std::vector<Index>& cursor : cursors) total += std::exchange(cursor[bucket], total);
    buckets.starts.push_back(total);
  }
  const auto scatter = [&](std::size_t begin, std::size_t end) {
    std::vector<Index>& cursor = cursors[begin / block];
    for (std::size_t i = begin; i < end; ++i) {
      buckets.items[cursor[bucket_of(i)]++] = static_cast<Index>(i);
    }
  };
  parallel_blocks(count, scatter, block);
  return buckets;
}

/// The same on one thread, for any number of buckets.
inline Buckets group_by_bucket(std::span<const Index> bucket_of, std::size_t bucket_count) {
  Buckets buckets{Buffer<Index>(bucket_of.size()), std::vector<Index>(bucket_count + 1)};
  for (const Index bucket : bucket_of) ++buckets.starts[bucket];
  for (std::size_t b = 0; b < bucket_count; ++b) buckets.starts[b + 1] += buckets.starts[b];
  for (auto item = static_cast<Index>(bucket_of.size()); item-- > 0;) {
    buckets.items[--buckets.starts[bucket_of[item]]] = item;
  }
  return buckets;
}

}  // namespace cloudcut
