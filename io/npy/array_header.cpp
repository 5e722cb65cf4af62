#include <cloudcut/core/error.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/npy/array_header.hpp>

#include <fmt/core.h>

#include <charconv>
#include <string_view>
#include <utility>

namespace cloudcut::npy {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";
constexpr std::size_t kMaxHeaderBytes = std::size_t{16} << 20;
constexpr int kMaxDepth = 8;

[[noreturn]] void reject(const std::string& cause) { throw DataError({"", "header"}, cause); }

std::size_t times(std::size_t a, std::size_t b) {
  std::size_t product = 0;
  if (__builtin_mul_overflow(a, b, &product) || product > std::size_t{1} << 48) {
    reject("the array's size is beyond all reason; the file is damaged");
  }
  return product;
}

/// A Python literal. Dictionaries list keys and values in turn.
struct Literal {
  enum class Kind { word, string, sequence } kind = Kind::word;
  std::string text{};
  std::vector<Literal> items{};
};

class LiteralParser {
 public:
  LiteralParser(std::string_view text, bool latin1) : rest_(text), latin1_(latin1) {}

  Literal parse(int depth = 0) {
    const char first = peek();
    if (first == '\'' || first == '"') return parse_string();
    if (const std::size_t bracket = std::string_view("([{").find(first); bracket < 3) {
      if (depth == kMaxDepth) reject("it is nested too deeply");
      Literal sequence{Literal::Kind::sequence};
      take();
      while (peek() != ")]}"[bracket]) {
        sequence.items.push_back(parse(depth + 1));
        if (peek() == ',' || peek() == ':') take();
      }
      take();
      return sequence;
    }
    Literal word{.text = std::string(rest_.substr(0, rest_.find_first_of(" ,:)]}")))};
    if (word.text.empty()) reject(fmt::format("'{}' is out of place", first));
    rest_.remove_prefix(word.text.size());
    return word;
  }

 private:
  char take() {
    if (rest_.empty()) reject("it ends too soon");
    const char first = rest_.front();
    rest_.remove_prefix(1);
    return first;
  }

  char peek() {
    while (rest_.starts_with(' ')) rest_.remove_prefix(1);
    if (rest_.empty()) reject("it ends too soon");
    return rest_.front();
  }

  Literal parse_string() {
    Literal string{Literal::Kind::string};
    const char quote = take();
    for (char c = take(); c != quote; c = take()) {
      const unsigned char code = c == '\\' ? take_escaped() : c;
      latin1_ || c == '\\' ? append_utf8(string.text, code) : string.text.push_back(c);
    }
    return string;
  }

  unsigned char take_escaped() {
    const char letter = take();
    if (const std::size_t i = std::string_view("nrt").find(letter); i < 3) return "\n\r\t"[i];
    if (letter != 'x') return letter;
    const char digits[] = {take(), take()};
    unsigned char code = 0;
    std::from_chars(digits, digits + 2, code, 16);
    return code;
  }

  std::string_view rest_;
  bool latin1_;
};

const Literal& entry(const Literal& dictionary, std::string_view key) {
  for (std::size_t i = 0; i + 1 < dictionary.items.size(); i += 2) {
    if (dictionary.items[i].text == key) return dictionary.items[i + 1];
  }
  reject(fmt::format("it has no '{}'", key));
}

std::vector<std::size_t> parse_shape(const Literal& tuple) {
  if (tuple.kind != Literal::Kind::sequence || tuple.items.size() > 64) reject("it has no shape");
  std::vector<std::size_t> shape;
  for (const Literal& item : tuple.items) {
    const char* first = item.text.data();  // Python 2 wrote an L after the digits
    if (std::from_chars(first, first + item.text.size(), shape.emplace_back()).ec != std::errc()) {
      reject(fmt::format("'{}' is no length of an axis", item.text));
    }
  }
  return shape;
}

void add_field(ArrayHeader& header, std::string name, std::string_view type, std::size_t count) {
  Field field{.name = std::move(name), .count = count, .offset = header.item_size};
  if (type.size() >= 2) {
    field.big_endian = type[0] == '>';
    field.kind = type[1];
    std::from_chars(type.data() + 2, type.data() + type.size(), field.size);
  }
  if (field.kind == 'U') field.size = times(field.size, 4);
  header.item_size = times(header.item_size + times(field.size, count), 1);

  const bool is_word = std::has_single_bit(field.size) && field.size <= 8;
  const bool is_number = (field.kind == 'b' && field.size == 1) ||
                         ((field.kind == 'i' || field.kind == 'u') && is_word) ||
                         (field.kind == 'f' && is_word && field.size > 1);
  const bool is_text = (field.kind == 'S' || field.kind == 'U') && field.size > 0;
  if (field.kind == 'O') {
    header.refusal =
        "it holds pickled Python objects, which are not read because a pickle can run code; "
        "save it after astype(float) or astype(str)";
  } else if (is_number || is_text) {
    header.fields.push_back(std::move(field));
  } else if (field.kind != 'V' || !field.name.empty()) {  // nameless void is padding
    header.refusal = fmt::format("no column holds the type '{}'; save it as numbers or text", type);
  }
}

void parse_type(ArrayHeader& header, const Literal& type) {
  if (type.kind != Literal::Kind::sequence) return add_field(header, "", type.text, 1);
  for (const Literal& member : type.items) {
    if (member.items.size() < 2) reject("a field has no type");
    if (member.items[1].kind == Literal::Kind::sequence) {
      header.refusal = "its fields have fields of their own; save it flattened";
      return;
    }
    std::size_t count = 1;
    if (member.items.size() > 2) {
      for (const std::size_t extent : parse_shape(member.items[2])) count = times(count, extent);
    }
    const Literal& name = member.items[0];  // or a pair of a title and a name
    add_field(header, name.items.empty() ? name.text : name.items.back().text, member.items[1].text,
              count);
  }
}

std::string python_string(std::string_view name) {
  std::string text = "'";
  for (const char c : name) {
    const bool is_plain = static_cast<unsigned char>(c) >= ' ' && c != '\'' && c != '\\';
    text += is_plain ? std::string(1, c) : fmt::format("\\x{:02x}", static_cast<int>(c));
  }
  return text + "'";
}

std::string type_text(const Field& field) {
  return fmt::format("'{}{}{}'", field.size == 1 ? '|' : '<', field.kind,
                     field.kind == 'U' ? field.size / 4 : field.size);
}

}  // namespace

std::size_t ArrayHeader::items_per_row() const {
  std::size_t items = 1;
  for (std::size_t axis = 1; axis < shape.size(); ++axis) items = times(items, shape[axis]);
  return items;
}

ArrayHeader read_array_header(const Source& source, std::uint64_t size) {
  const auto read_text = [&](std::size_t count) {
    if (count > size) reject("it ends too soon; the file is cut off or damaged");
    std::string text(count, '\0');
    source(std::as_writable_bytes(std::span(text)));
    size -= count;
    return text;
  };
  const std::string lead = read_text(kMagic.size() + 2);
  if (!lead.starts_with(kMagic)) reject("this is not a NumPy array: it lacks the signature");
  const int version = static_cast<unsigned char>(lead[kMagic.size()]);
  if (version < 1 || version > 3) reject(fmt::format("version {} is not known", version));
  std::string length = read_text(version == 1 ? 2 : 4);
  length.resize(4);
  const auto text_size = load<std::uint32_t>(std::as_bytes(std::span(length)), 0);
  if (text_size > kMaxHeaderBytes) {
    reject(fmt::format("its {} bytes are past the limit of {}", text_size, kMaxHeaderBytes));
  }
  const Literal dictionary = LiteralParser(read_text(text_size), version < 3).parse();

  ArrayHeader header;
  header.shape = parse_shape(entry(dictionary, "shape"));
  header.fortran_order = entry(dictionary, "fortran_order").text == "True";
  parse_type(header, entry(dictionary, "descr"));
  if (header.refusal.empty() && header.fields.empty()) header.refusal = "it holds raw bytes";
  if (!header.refusal.empty()) return header;

  const std::size_t needed = times(times(header.items_per_row(), header.item_size), header.rows());
  if (needed != size) {
    reject(fmt::format("it promises {} bytes of values and {} follow; the file is {}", needed, size,
                       needed > size ? "cut off or damaged" : "damaged or holds several arrays"));
  }
  return header;
}

std::string format_array_header(std::span<const Field> fields, std::span<const std::size_t> shape) {
  std::string text = "{'descr': ";
  if (fields.size() == 1 && fields[0].name.empty()) {
    text += type_text(fields[0]);
  } else {
    text += '[';
    for (const Field& field : fields) {
      text += fmt::format("({}, {}{}), ", python_string(field.name), type_text(field),
                          field.count > 1 ? fmt::format(", ({},)", field.count) : "");
    }
    text += ']';
  }
  text += ", 'fortran_order': False, 'shape': (";
  for (const std::size_t extent : shape) text += fmt::format("{}, ", extent);
  text += ")}";

  bool is_ascii = true;
  for (const char c : text) is_ascii = is_ascii && static_cast<unsigned char>(c) < 0x80;
  const bool is_version_1 = is_ascii && text.size() < 0xff00;
  const std::size_t length_size = is_version_1 ? 2 : 4;
  text.append(63 - (kMagic.size() + 2 + length_size + text.size()) % 64, ' ') += '\n';
  std::string lead(kMagic);
  lead += {is_version_1 ? '\1' : '\3', '\0'};
  for (std::size_t i = 0; i < length_size; ++i) lead += static_cast<char>(text.size() >> 8 * i);
  return lead + text;
}

}  // namespace cloudcut::npy
