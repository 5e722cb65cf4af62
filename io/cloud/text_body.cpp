#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/cloud/body.hpp>
#include <cloudcut/io/cloud/conventions.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/strings.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace cloudcut::cloud {
namespace {

constexpr std::size_t kRowsPerBlock = 8192;

/// An integer may be written as 1.00 or 1e3, but must be whole and fit.
template <class T>
bool parse(std::string_view word, T& value) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  if (parse_all(word, value) == std::errc()) return true;
  if constexpr (std::is_integral_v<T>) {
    double number = 0;
    if (parse_all(word, number) == std::errc() && std::abs(number) < 0x1p53 &&
        number == std::floor(number)) {
      value = static_cast<T>(static_cast<std::int64_t>(number));
      return std::in_range<T>(static_cast<std::int64_t>(number));
    }
  }
  return false;
}

/// Whether `word` says more than a float32 can: it is not just some float32, printed.
bool exceeds_float32(std::string_view word, double value) {
  if (std::abs(value) > std::numeric_limits<float>::max()) return std::isfinite(value);
  const auto narrow = static_cast<float>(value);
  const double error = std::abs(narrow - value);
  if (!(error > kNegligibleError)) return false;

  const std::size_t mark = std::min(word.find_first_of("eE"), word.size());
  const std::size_t point = word.find('.');
  double last_digit = 0;
  if (mark < word.size()) parse(word.substr(mark + 1), last_digit);
  if (point < mark) last_digit -= static_cast<double>(mark - point - 1);
  if (error <= 0.5001 * std::pow(10.0, last_digit)) return false;
  double shortest = 0;
  parse(fmt::format("{}", narrow), shortest);
  return shortest != value;
}

/// Until all rows are seen, it is not known whether float32 will do.
Type parsed_type(const Property& property) {
  return property.type == Type::float32 ? Type::float64 : property.type;
}

class BlockParser {
 public:
  BlockParser(const Element& element, const Lines& lines) : element_(&element), lines_(lines) {}

  void parse_rows(std::size_t count) {
    // Not sooner, or a wide header over many short lines would claim far more than the file's size.
    runs.resize(element_->properties.size());
    too_fine.resize(runs.size());
    for (std::size_t row = 0; row < count; ++row) {
      line_ = *lines_.next();
      for (std::size_t p = 0; p < runs.size(); ++p) parse_property(p);
      const std::string_view extra = take_word(line_);
      if (extra.empty() || surplus) continue;
      surplus = lines_.location();
      if (element_->name != "face" || !element_->properties[0].length_type) {
        throw DataError(*surplus,
                        fmt::format("{} follows the last value that the header gives a {}",
                                    shown_word(extra), element_->name));
      }
    }
  }

  std::vector<ParsedValues> runs;
  std::vector<bool> too_fine;
  /// The first face with more values than the header gives it.
  std::optional<Location> surplus;

 private:
  void parse_property(std::size_t p) {
    const Property& property = element_->properties[p];
    std::size_t count = property.width;
    if (property.length_type) {
      count = runs[p].lengths.emplace_back(integer(property, Type::uint32, "a list's length"));
    }
    const std::string_view type = name_of(property.type);
    for (std::size_t i = 0; i < count; ++i) {
      if (is_floating(property.type)) {
        const auto value = cell<double>(property, type);
        append_numbers(runs[p].bytes, value);
        if (property.type == Type::float32 && !too_fine[p])
          too_fine[p] = exceeds_float32(word_, value);
      } else {
        const std::uint64_t bits = integer(property, property.type, type);
        append_bytes(runs[p].bytes,
                     std::as_bytes(std::span(&bits, 1)).first(size_of(property.type)));
      }
    }
  }

  /// The next cell, whose low bytes are its value as `stored`.
  std::uint64_t integer(const Property& property, Type stored, std::string_view type) {
    if (stored == Type::uint64) return cell<std::uint64_t>(property, type);
    const auto value = cell<std::int64_t>(property, type);
    const auto fits = [&]<class T>(T) {
      return value == static_cast<std::int64_t>(static_cast<T>(value));
    };
    if (!visit_type(stored, fits)) reject_cell(property, type);
    return value;
  }

  template <class T>
  T cell(const Property& property, std::string_view type) {
    word_ = take_word(line_);
    T value{};
    if (!parse(word_, value)) reject_cell(property, type);
    return value;
  }

  [[noreturn]] void reject_cell(const Property& property, std::string_view type) const {
    const std::string name = shown_word(property.name);
    throw DataError(lines_.location(),
                    word_.empty()
                        ? fmt::format("the row ends before {}; it is ragged or cut off", name)
                        : fmt::format("{} is {}, which is not {}", name, shown_word(word_), type));
  }

  const Element* element_;
  Lines lines_;
  std::string_view line_;
  std::string_view word_;
};

/// Counts the lines before anything is allocated for them.
std::vector<BlockParser> split_blocks(const Element& element, Lines& lines,
                                      const Monitor& monitor) {
  std::vector<BlockParser> blocks;
  for (std::size_t row = 0; row < element.rows; ++row) {
    if (row % kRowsPerBlock == 0) {
      monitor.check();
      blocks.emplace_back(element, lines);
    }
    if (!lines.next()) {
      throw DataError(lines.location(),
                      fmt::format("the file ends after {} of the {} rows of {} that the header "
                                  "promises; it is cut off",
                                  row, element.rows, shown_word(element.name)));
    }
  }
  return blocks;
}

void narrow_what_fits(Element& element, std::span<const BlockParser> blocks,
                      const Monitor& monitor) {
  std::vector<bool> too_fine(element.properties.size());
  bool fine_position = false;
  for (std::size_t p = 0; p < too_fine.size(); ++p) {
    for (const BlockParser& block : blocks) too_fine[p] = too_fine[p] || block.too_fine[p];
    fine_position = fine_position || (too_fine[p] && is_coordinate(element.properties[p].name));
  }
  std::vector<std::string> widened;
  for (std::size_t p = 0; p < too_fine.size(); ++p) {
    Property& property = element.properties[p];
    if (property.type != Type::float32) continue;
    if (is_coordinate(property.name) ? fine_position : too_fine[p] && !is_packed_colour(property)) {
      property.type = Type::float64;
      widened.push_back(property.name);
    }
    property.values = property.values.as(property.type);
  }
  if (!widened.empty()) {
    monitor.note(fmt::format("read {} as float64: the text is finer than the header's float32",
                             listed(widened)));
  }
}

/// Some versions of MeshLab write more values for a face than they declare. The lists that open
/// the row, such as its corners, carry their own lengths and so can still be trusted.
void drop_what_is_misaligned(Element& element, std::span<const BlockParser> blocks,
                             const Monitor& monitor) {
  const auto block = std::ranges::find_if(blocks, [](auto& b) { return b.surplus.has_value(); });
  if (block == blocks.end()) return;
  std::vector<Property>& properties = element.properties;
  properties.erase(std::ranges::find(properties, std::optional<Type>(), &Property::length_type),
                   properties.end());
  monitor.warn(
      fmt::format("the face on {} has more values than the header says, so what follows '{}' in "
                  "the faces is left out",
                  block->surplus->place, properties.back().name));
}

void read_element(Element& element, Lines& lines, const Monitor& monitor) {
  std::vector<BlockParser> blocks = split_blocks(element, lines, monitor);
  monitor.begin("reading", element.rows);
  const auto parse_block = [&](std::size_t begin, std::size_t end) {
    blocks[begin / kRowsPerBlock].parse_rows(end - begin);
    monitor.advance(end - begin);
  };
  parallel_blocks(element.rows, parse_block, kRowsPerBlock);
  parallel_tasks(element.properties.size(), [&](std::size_t p) {
    std::vector<ParsedValues> runs(blocks.size());
    for (std::size_t b = 0; b < blocks.size(); ++b) runs[b] = std::move(blocks[b].runs[p]);
    Property& property = element.properties[p];
    const Type declared = std::exchange(property.type, parsed_type(property));
    join(runs, property);
    property.type = declared;
  });
  narrow_what_fits(element, blocks, monitor);
  drop_what_is_misaligned(element, blocks, monitor);
}

}  // namespace

void read_text_body(const InputFile& file, Lines header, std::span<Element> elements,
                    const Monitor& monitor) {
  const Buffer<std::byte> bytes = file.read(0, file.size(), "the text");
  Lines lines = header;
  lines.extend(as_text(bytes));
  for (Element& element : elements) read_element(element, lines, monitor);
  if (lines.offset() > header.offset() && !lines.ended()) {
    monitor.warn("the last line has no line end, so its last number may be cut off");
  }
  if (lines.next()) {
    monitor.warn(fmt::format("the header promises no more rows, so the text from {} on is ignored",
                             lines.location().place));
  }
}

}  // namespace cloudcut::cloud
