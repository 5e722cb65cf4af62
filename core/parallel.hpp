// Parallel loops whose results do not depend on the number of threads: the blocks follow from the
// counts alone, and sums add up in block order. They run on TBB and keep its headers out of
// callers.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <vector>

namespace cloudcut {

/// Enough rows for a light loop body to outweigh the scheduling.
inline constexpr std::size_t kDefaultBlock = 16384;

namespace detail {
void run_tasks(std::size_t count, const void* task, void (*call)(const void*, std::size_t));
void run_blocks(std::size_t count, std::size_t block, const void* body,
                void (*call)(const void*, std::size_t, std::size_t));
void run_on_threads(int threads, const void* work, void (*call)(const void*));
}  // namespace detail

/// Calls work(), whose loops then use at most `threads` threads, or all that the process may use if
/// that is 0. Other callers in the process are not limited by it.
template <class Work>
void with_threads(int threads, const Work& work) {
  detail::run_on_threads(threads, &work,
                         [](const void* self) { (*static_cast<const Work*>(self))(); });
}

/// Calls task(i) for every i below `count`. If tasks throw, the exception of the lowest i comes
/// out, so that an error names the first fault in a file.
template <class Task>
void parallel_tasks(std::size_t count, const Task& task) {
  detail::run_tasks(count, &task,
                    [](const void* self, std::size_t i) { (*static_cast<const Task*>(self))(i); });
}

inline std::size_t block_count(std::size_t count, std::size_t block = kDefaultBlock) {
  return (count + block - 1) / block;
}

/// Calls body(begin, end) on consecutive blocks that cover [0, count).
template <class Body>
void parallel_blocks(std::size_t count, const Body& body, std::size_t block = kDefaultBlock) {
  detail::run_blocks(count, block, &body, [](const void* self, std::size_t begin, std::size_t end) {
    (*static_cast<const Body*>(self))(begin, end);
  });
}

/// Calls body(i) for every i below `count`.
template <class Body>
void parallel_for(std::size_t count, const Body& body, std::size_t block = kDefaultBlock) {
  detail::run_blocks(count, block, &body, [](const void* self, std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) (*static_cast<const Body*>(self))(i);
  });
}

/// What body(begin, end) returns for each block, in order. Not for bool.
template <class Body>
auto parallel_map_blocks(std::size_t count, const Body& body, std::size_t block = kDefaultBlock) {
  std::vector<std::invoke_result_t<Body, std::size_t, std::size_t>> parts(
      block_count(count, block));
  const auto store = [&](std::size_t begin, std::size_t end) {
    parts[begin / block] = body(begin, end);
  };
  parallel_blocks(count, store, block);
  return parts;
}

/// The sum of term(i) over every i below `count`, for any type with a zero default and +=.
template <class Term>
auto parallel_sum(std::size_t count, const Term& term, std::size_t block = kDefaultBlock) {
  using Sum = std::invoke_result_t<Term, std::size_t>;
  std::vector<Sum> parts(block_count(count, block));
  const auto add = [&](std::size_t begin, std::size_t end) {
    Sum sum{};
    for (std::size_t i = begin; i < end; ++i) sum += term(i);
    parts[begin / block] = sum;
  };
  parallel_blocks(count, add, block);
  Sum total{};
  for (const Sum& part : parts) total += part;
  return total;
}

/// All that visit(i, found) appends to the vector `found`, in the order of i.
template <class T, class Visit>
Buffer<T> parallel_collect(std::size_t count, const Visit& visit) {
  const auto parts = parallel_map_blocks(count, [&](std::size_t begin, std::size_t end) {
    std::vector<T> found;
    for (std::size_t i = begin; i < end; ++i) visit(i, found);
    return found;
  });
  std::vector<std::size_t> starts(parts.size() + 1);
  for (std::size_t b = 0; b < parts.size(); ++b) starts[b + 1] = starts[b] + parts[b].size();
  Buffer<T> all(starts.back());
  parallel_tasks(parts.size(), [&](std::size_t b) {
    std::copy(parts[b].begin(), parts[b].end(), all.data() + starts[b]);
  });
  return all;
}

/// The i below `count` that pass test(i), ascending.
template <class Test>
Buffer<Index> parallel_select(std::size_t count, const Test& test) {
  return parallel_collect<Index>(count, [&](std::size_t i, std::vector<Index>& found) {
    if (test(i)) found.push_back(static_cast<Index>(i));
  });
}

}  // namespace cloudcut
