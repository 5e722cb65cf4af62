#include "bindings.hpp"
#include <cloudcut/core/participants.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/io/graph_files.hpp>

#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

namespace cloudcut::python {
namespace {

using Table = nb::ndarray<nb::ro, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
template <class T>
using Vector = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Array = nb::ndarray<nb::numpy>;

/// nanobind keeps a shared_ptr that it is given alive under the GIL; this one is plain C++.
struct SharedGraph {
  std::shared_ptr<const Graph> graph;
};

nb::dlpack::dtype dtype_of(Type type) {
  return visit_type(type, [](auto zero) { return nb::dtype<decltype(zero)>(); });
}

Column borrow(const Table& table) {
  for (int i = 0; i < static_cast<int>(Type::text); ++i) {
    const auto type = static_cast<Type>(i);
    if (table.dtype() != dtype_of(type)) continue;
    const auto owner = std::make_shared<const Table>(table);
    return {type, {owner, owner->data()}, table.shape(0), table.shape(1)};
  }
  throw nb::type_error("no column stores this dtype");
}

template <class Container, class T>
Container copy_of(const Vector<T>& array) {
  return {array.data(), array.data() + array.size()};
}

/// Rows of `width` values at `data`, which stay valid for as long as a copy of `owner` does.
template <class Owner>
Array view(const Owner& owner, const void* data, Type type, std::size_t rows, std::size_t width) {
  static const double kNothing = 0;  // NumPy wants an address even for no rows
  const nb::capsule keeper(new Owner(owner),
                           [](void* kept) noexcept { delete static_cast<Owner*>(kept); });
  const std::size_t shape[] = {rows, width};
  return {const_cast<void*>(data != nullptr ? data : &kNothing),
          width == 1 ? 1U : 2U,
          shape,
          keeper,
          nullptr,
          dtype_of(type)};
}

template <class T>
Array view(const SharedGraph& owner, std::span<const T> values) {
  return view(owner, values.data(), type_of<T>(), values.size(), 1);
}

/// `ends` has two vertices for each edge.
EdgeList edge_list(const Vector<Index>& ends, const Vector<double>& weights) {
  EdgeList list{Buffer<Edge>(ends.size() / 2), copy_of<Buffer<double>>(weights)};
  for (std::size_t e = 0; e < list.edges.size(); ++e) {
    list.edges[e] = {ends.data()[2 * e], ends.data()[2 * e + 1]};
  }
  return list;
}

SharedGraph make_graph(std::size_t rows, const Vector<Index>& ends, const Vector<double>& weights,
                       Listener& listener) {
  return {std::make_shared<const Graph>(
      to_graph(edge_list(ends, weights), rows, "Graph", Monitor(listener)))};
}

SharedGraph restore_graph(std::size_t rows, const Vector<Index>& ends,
                          const Vector<double>& weights, const Vector<Index>& order,
                          std::vector<std::size_t> shape, const Vector<Index>& outside,
                          const std::optional<Vector<Index>>& originals) {
  EdgeList list = edge_list(ends, weights);
  const auto participants =
      originals ? std::make_shared<const Participants>(copy_of<Buffer<Index>>(*originals))
                : nullptr;
  return {std::make_shared<const Graph>(
      rows, std::move(list.edges), std::move(list.weights),
      GraphLayout{copy_of<Buffer<Index>>(order), std::move(shape),
                  copy_of<std::vector<Index>>(outside), participants})};
}

/// What the graph's Participants are made from, if it has any.
std::optional<Array> originals_in(const SharedGraph& self) {
  const auto& participants = self.graph->layout().participants;
  if (!participants) return std::nullopt;
  Buffer<Index> rows = participants->places;
  for (Index& row : rows) row = row == kNoIndex ? row : participants->rows[row];
  const Column column(std::move(rows));
  return view(column, column.bytes().data(), column.type(), column.rows(), 1);
}

void bind_column(nb::module_& module) {
  nb::class_<Column>(module, "Column")
      .def_static("borrow", borrow)
      .def_static("text",
                  [](const Vector<std::int32_t>& codes, std::vector<std::string> dictionary) {
                    return Column::text(copy_of<Buffer<std::int32_t>>(codes),
                                        std::move(dictionary));
                  })
      .def("array",
           [](const Column& self) {
             return view(self, self.bytes().data(), self.type(), self.rows(), self.width());
           })
      .def("rows", &Column::rows)
      .def("is_text", [](const Column& self) { return self.type() == Type::text; })
      .def("dictionary", [](const Column& self) {
        return std::vector(self.dictionary().begin(), self.dictionary().end());
      });
}

void bind_graph(nb::module_& module) {
  using Self = const SharedGraph&;
  nb::class_<SharedGraph>(module, "Graph")
      .def_static("make", make_graph, WithoutGil())
      .def_static("restore", restore_graph, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
                  nb::arg(), nb::arg() = nb::none())
      .def("originals", originals_in)
      .def("rows", [](Self self) { return self.graph->vertex_count(); })
      .def("edges",
           [](Self self) {
             const std::span edges = self.graph->edges();
             return view(self, edges.data(), Type::int32, edges.size(), 2);
           })
      .def("weights", [](Self self) { return view(self, self.graph->weights()); })
      .def("order", [](Self self) { return view<Index>(self, self.graph->layout().order); })
      .def("outside", [](Self self) { return view<Index>(self, self.graph->layout().outside); })
      .def("shape", [](Self self) { return self.graph->layout().shape; });
}

void bind_frame(nb::module_& module) {
  using Name = const std::string&;
  nb::class_<Frame>(module, "Frame")
      .def(nb::init<std::size_t>())
      .def("copy", [](const Frame& self) { return self; })
      .def("rows", &Frame::rows)
      .def("names", &Frame::names)
      .def("at", [](const Frame& self, Name name) { return self.at(name); })
      .def("add", &Frame::add)
      .def("assign", [](Frame& self, Name name, const Column& value) { self.assign(name, value); })
      .def("remove", [](Frame& self, Name name) { self.remove(own_name(self, name)); })
      .def("graph",
           [](const Frame& self) {
             return self.graph() ? std::optional(SharedGraph{self.graph()}) : std::nullopt;
           })
      .def("set_graph", [](Frame& self, const SharedGraph& to) { self.set_graph(to.graph); })
      .def("crs", [](const Frame& self) { return self.metadata().crs; })
      .def("shape", [](const Frame& self) { return self.metadata().shape; });
}

}  // namespace

void bind_data(nb::module_& module) {
  bind_column(module);
  bind_graph(module);
  bind_frame(module);
}

}  // namespace cloudcut::python
