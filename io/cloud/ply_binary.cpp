// PCL's parser takes only a file's name and reads the header again by its own rules, which refuse
// Rhino's line ends and several types, so bodies with lists or several elements are walked here.

#include <cloudcut/io/cloud/body.hpp>
#include <cloudcut/io/cloud/ply_header.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::cloud {
namespace {

class ElementWalker {
 public:
  ElementWalker(const InputFile& file, std::uint64_t offset, Storage storage,
                const Monitor& monitor)
      : bytes_(file.read(offset, file.size() - offset, "the rows")),
        offset_(offset),
        is_swapped_(storage == Storage::binary_big_endian),
        monitor_(monitor) {}

  std::uint64_t offset() const { return offset_ + at_; }

  /// The first pass finds the lengths of the lists, so nothing is allocated that the file lacks.
  void read(Element& element) {
    const std::size_t start = at_;
    measure(element);
    std::vector<std::byte*> targets;
    targets.reserve(element.properties.size());
    for (Property& property : element.properties) {
      targets.push_back(
          property.allocate(property.length_type ? property.starts.back() : element.rows));
    }
    const std::byte* from = bytes_.data() + start;
    std::vector<std::byte*> next = targets;
    for (std::size_t row = 0; row < element.rows; ++row) {
      if (row % kCheckedRows == 0) monitor_.check();
      for (std::size_t p = 0; p < next.size(); ++p) {
        const Property& property = element.properties[p];
        std::size_t size = size_of(property.type);
        if (property.length_type) {
          from += size_of(*property.length_type);
          size *= property.starts[row + 1] - property.starts[row];
        }
        next[p] = std::copy_n(from, size, next[p]);
        from += size;
      }
    }
    for (std::size_t p = 0; is_swapped_ && p < next.size(); ++p) {
      swap_bytes({targets[p], next[p]}, size_of(element.properties[p].type));
    }
  }

 private:
  static constexpr std::size_t kCheckedRows = 65536;

  void measure(Element& element) {
    for (Property& property : element.properties) {
      if (property.length_type) property.starts = {0};
    }
    for (std::size_t row = 0; row < element.rows; ++row) {
      if (row % kCheckedRows == 0) monitor_.check();
      for (Property& property : element.properties) {
        if (!property.length_type) {
          skip(1, property.type, element, row);
          continue;
        }
        const std::uint64_t length =
            length_at(skip(1, *property.length_type, element, row), *property.length_type);
        skip(length, property.type, element, row);
        const std::uint64_t total = property.starts.back() + length;
        if (total > kNoIndex)
          require_within(total, kNoIndex, "values in lists of " + property.name);
        property.starts.push_back(static_cast<Index>(total));
      }
    }
  }

  /// Passes `count` values, and returns the first.
  const std::byte* skip(std::uint64_t count, Type type, const Element& element, std::size_t row) {
    const std::size_t left = bytes_.size() - at_;
    if (count > left || count * size_of(type) > left) {
      throw DataError(at_byte(offset()),
                      fmt::format("the file ends after {} of the {} rows of {} that the header "
                                  "promises; it is cut off or damaged",
                                  row, element.rows, shown_word(element.name)));
    }
    return bytes_.data() + std::exchange(at_, at_ + count * size_of(type));
  }

  /// Some writers declare `char` and count up to 255, so no length is taken for negative.
  std::uint64_t length_at(const std::byte* bytes, Type type) const {
    const std::size_t size = size_of(type);
    std::uint64_t length = 0;
    for (std::size_t i = 0; i < size; ++i) {
      length = length << 8 | std::to_integer<std::uint64_t>(bytes[is_swapped_ ? i : size - 1 - i]);
    }
    return length;
  }

  Buffer<std::byte> bytes_;
  std::uint64_t offset_;
  std::size_t at_ = 0;
  bool is_swapped_;
  Monitor monitor_;
};

}  // namespace

void read_ply_binary(const InputFile& file, std::uint64_t offset, PlyHeader& header,
                     const Monitor& monitor) {
  monitor.begin("reading", 0);
  ElementWalker walker(file, offset, header.storage, monitor);
  for (Element& element : header.elements) walker.read(element);
  check_tail(file, walker.offset(), monitor);
}

}  // namespace cloudcut::cloud
