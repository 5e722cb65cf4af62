#include <cloudcut/core/buffer.hpp>

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>

namespace cloudcut::detail {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;

/// AddressSanitizer guards only what comes from the heap.
bool is_mapped([[maybe_unused]] std::size_t bytes) {
#ifdef CLOUDCUT_SANITIZED
  return false;
#else
  return bytes >= kHugePage;
#endif
}

std::size_t round_up(std::size_t bytes, std::size_t page) {
  return (bytes + page - 1) & ~(page - 1);
}

/// A tail that fills little of a huge page gets small ones, which cost only what is used.
std::size_t mapped_size(std::size_t bytes) {
  static const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  return round_up(bytes, bytes % kHugePage < kHugePage / 2 ? page : kHugePage);
}

}  // namespace

void* allocate_buffer(std::size_t bytes) {
  if (!is_mapped(bytes)) return ::operator new(bytes);

  // Map one page too many, and trim both ends to huge-page boundaries.
  const std::size_t size = mapped_size(bytes);
  void* mapping =
      mmap(nullptr, size + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  const auto address = reinterpret_cast<std::uintptr_t>(mapping);
  const std::size_t lead = round_up(address, kHugePage) - address;
  char* memory = static_cast<char*>(mapping) + lead;
  if (lead > 0) munmap(mapping, lead);
  munmap(memory + size, kHugePage - lead);
#ifdef MADV_HUGEPAGE
  madvise(memory, size, MADV_HUGEPAGE);
#endif
  return memory;
}

void free_buffer(void* memory, std::size_t bytes) noexcept {
  if (is_mapped(bytes)) {
    munmap(memory, mapped_size(bytes));
  } else {
    ::operator delete(memory);
  }
}

}  // namespace cloudcut::detail
