#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/table/cell_writer.hpp>
#include <cloudcut/io/text/normal_form.hpp>
#include <cloudcut/io/text/number.hpp>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace cloudcut::text {
namespace {

template <class T>
bool is_value_of(T value, const Number& number) {
  if constexpr (std::is_floating_point_v<T>) {
    return std::isnan(value) ? (number.traits & kMissing) != 0 : value == number.value;
  } else if constexpr (sizeof(T) < 8) {
    return value == number.value;
  } else {
    const auto bits = static_cast<std::uint64_t>(value);
    return static_cast<double>(value) == number.value &&
           ((number.traits & kLarge) == 0 ||
            (number.value < 0 ? 0 - bits : bits) == number.magnitude);
  }
}

}  // namespace

CellWriter::CellWriter(Column column, bool marks_whole, const Style& style, Quote quote,
                       const Original* model)
    : column_(std::move(column)), style_(style) {
  if (column_.type() == Type::float64) doubles_ = column_.values<double>();
  if (column_.type() == Type::float32) floats_ = column_.values<float>();
  const auto is_whole = [](double value) {
    return value == std::floor(value) && std::abs(value) < 1e15;
  };
  marks_whole_ = marks_whole && is_floating(column_.type()) &&
                 std::ranges::all_of(doubles_, is_whole) && std::ranges::all_of(floats_, is_whole);
  const std::span dictionary = column_.dictionary();
  texts_.resize(dictionary.size());
  parallel_for(texts_.size(), [&](std::size_t i) {
    const std::string* text = &dictionary[i];
    if (model != nullptr) {
      const auto own = model->spellings.find(*text);
      if (own != model->spellings.end()) text = &own->second;
    }
    texts_[i] = escape(*text, style.quotes_texts ? Quote::always : quote);
  });
}

bool CellWriter::is_said_by(std::size_t i, Cell cell, const Original& original,
                            const Field& field) const {
  if (column_.type() == Type::text) {
    const std::int32_t code = column_.values<std::int32_t>()[i];
    std::string scratch;
    const std::string_view said = unescape(cell, scratch);
    if (code < 0) return said.empty() || (!field.is_listed_as_text && is_missing_text(cell));
    const std::string& text = column_.dictionary()[code];
    return said == text || composed_form(said) == text;
  }
  const char* const first = cell.text.data();
  const char decimal = original.layout.decimal;
  Number number;
  if (cell.text.empty() ||
      scan_number(first, original.source.end(), decimal, number) != first + cell.text.size()) {
    number = parse_number(cell.text, decimal);
  }
  return visit_type(column_.type(), [&]<class T>(T value) {
    std::memcpy(&value, column_.bytes().data() + i * sizeof(T), sizeof(T));
    return is_value_of(value, number);
  });
}

bool CellWriter::append(std::string& out, std::size_t i) const {
  const std::size_t start = out.size();
  const bool may_be_empty = style_.separator != kBlanks;
  if (column_.type() == Type::text) {
    const std::int32_t code = column_.values<std::int32_t>()[i];
    if (code >= 0) {
      out += texts_[code];
      return is_formula(column_.dictionary()[code]);
    }
    if (!may_be_empty || style_.quotes_numbers) out += "\"\"";
    return false;
  }
  if (!doubles_.empty() ? std::isnan(doubles_[i]) : !floats_.empty() && std::isnan(floats_[i])) {
    if (!may_be_empty) out += "nan";
  } else {
    append_number(out, column_, i);
    if (marks_whole_ || out.ends_with("-0")) out += ".0";  // integers have no negative zero
  }
  restyle_number(out, start, '.', style_);
  return false;
}

void restyle_number(std::string& out, std::size_t start, char decimal, const Style& style) {
  bool is_quoted = style.quotes_numbers;
  if (decimal != style.decimal || decimal == style.separator) {
    if (const std::size_t mark = out.find(decimal, start); mark != std::string::npos) {
      out[mark] = style.decimal;
      is_quoted |= style.decimal == style.separator;
    }
  }
  if (is_quoted) put_in_quotes(out, start);
}

}  // namespace cloudcut::text
