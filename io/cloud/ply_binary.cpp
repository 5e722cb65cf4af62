// PCL's PLYReader turns some integers into floats, drops lists that it does not expect and prints
// to the console, so this listens to the parser underneath it.

#include <cloudcut/io/cloud/body.hpp>
#include <cloudcut/io/cloud/ply_header.hpp>
#include <cloudcut/io/common/bytes.hpp>

#include <fmt/core.h>
#include <pcl/io/ply/ply_parser.h>

#include <deque>

namespace cloudcut::cloud {
namespace {

using Parser = pcl::io::ply::ply_parser;

/// Collects what PCL parses, and holds it to our own reading of the header.
class Listener {
 public:
  Listener(std::span<Element> elements, std::uint64_t offset, const Monitor& monitor)
      : elements_(elements), offset_(offset), monitor_(monitor) {
    parser_.error_callback([this](std::size_t line, const std::string& message) {
      if (!in_body_) reject_header(fmt::format("line {}", line), message);
    });
    parser_.element_definition_callback(
        [this](const std::string& /*name*/, std::size_t rows) { return define_element(rows); });
    parser_.end_header_callback([this] {
      if (runs_.size() != elements_.size()) disagree();
      for (std::size_t e = 0; e < elements_.size(); ++e) {
        if (runs_[e].size() != elements_[e].properties.size()) disagree();
      }
      return in_body_ = true;
    });
    listen<std::int8_t, std::uint8_t, std::int16_t, std::uint16_t, std::int32_t, std::uint32_t,
           float, double>();
  }

  /// Returns the offset at which the rows end.
  std::uint64_t read(const std::string& path) {
    try {
      parser_.parse(path);
    } catch (const std::logic_error&) {
      disagree();
    }
    if (!in_body_) disagree();
    for (std::size_t e = 0; e < elements_.size(); ++e) {
      Element& element = elements_[e];
      if (rows_read_[e] != element.rows) {
        throw DataError(at_byte(offset_),
                        fmt::format("the file ends after {} of the {} rows of {} that the header "
                                    "promises; it is cut off or damaged",
                                    rows_read_[e], element.rows, shown_word(element.name)));
      }
      for (std::size_t p = 0; p < element.properties.size(); ++p) {
        const ParsedValues run = std::move(runs_[e][p]);
        join({&run, 1}, element.properties[p]);
      }
    }
    return offset_;
  }

 private:
  template <class... T>
  void listen() {
    Parser::scalar_property_definition_callbacks_type scalars;
    Parser::list_property_definition_callbacks_type lists;
    const auto listen_for = [&]<class Value>(Value) {
      scalars.get<Value>() = [this](const std::string& /*element*/, const std::string& /*name*/) {
        return collector<Value>(define_property(type_of<Value>(), 0));
      };
      lists.get<std::uint8_t, Value>() = list_definer<std::uint8_t, Value>();
      lists.get<std::uint16_t, Value>() = list_definer<std::uint16_t, Value>();
      lists.get<std::uint32_t, Value>() = list_definer<std::uint32_t, Value>();
    };
    (listen_for(T{}), ...);
    parser_.scalar_property_definition_callbacks(scalars);
    parser_.list_property_definition_callbacks(lists);
  }

  template <class Length, class Value>
  auto list_definer() {
    return [this](const std::string& /*element*/, const std::string& /*name*/) {
      ParsedValues* run = define_property(type_of<Value>(), sizeof(Length));
      return std::tuple(counter<Length>(run), collector<Value>(run), nothing());
    };
  }

  template <class Value>
  std::function<void(Value)> collector(ParsedValues* run) {
    return [this, run](Value value) {
      append_numbers(run->bytes, value);
      offset_ += sizeof value;
    };
  }

  template <class Length>
  std::function<void(Length)> counter(ParsedValues* run) {
    return [this, run](Length length) {
      run->lengths.push_back(length);
      offset_ += sizeof length;
    };
  }

  static std::function<void()> nothing() {
    return [] {};
  }

  Parser::element_callbacks_type define_element(std::size_t rows) {
    const std::size_t e = runs_.size();
    if (e == elements_.size() || rows != elements_[e].rows) disagree();
    runs_.emplace_back();
    rows_read_.push_back(0);
    const auto end_row = [this, e] {
      if (++rows_read_[e] % 65536 == 0) monitor_.check();
    };
    return {nothing(), end_row};
  }

  ParsedValues* define_property(Type type, std::size_t length_bytes) {
    if (runs_.empty()) disagree();
    const std::vector<Property>& expected = elements_[runs_.size() - 1].properties;
    const std::size_t p = runs_.back().size();
    if (p == expected.size() || type != expected[p].type ||
        length_bytes != (expected[p].length_type ? size_of(*expected[p].length_type) : 0)) {
      disagree();
    }
    return &runs_.back().emplace_back();
  }

  [[noreturn]] static void reject_header(const std::string& place, const std::string& cause) {
    throw DataError({"", place}, "PCL, which reads binary PLY with lists, refuses it: " + cause);
  }
  [[noreturn]] static void disagree() { reject_header("the header", "a line is malformed"); }

  std::span<Element> elements_;
  std::uint64_t offset_;
  Monitor monitor_;
  Parser parser_;
  bool in_body_ = false;
  /// By element and property. The callbacks point into them.
  std::deque<std::deque<ParsedValues>> runs_;
  std::vector<std::size_t> rows_read_;
};

}  // namespace

void read_ply_binary(const InputFile& file, std::uint64_t offset, std::span<Element> elements,
                     const Monitor& monitor) {
  monitor.begin("reading", 0);
  check_tail(file, Listener(elements, offset, monitor).read(file.path()), monitor);
}

}  // namespace cloudcut::cloud
