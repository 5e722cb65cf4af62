#include "bindings.hpp"

namespace cloudcut::python {
namespace {

void set_error(const char* type, const Error& error) {
  PyErr_SetObject(nb::module_::import_("cloudcut._errors").attr(type).ptr(),
                  nb::cast(std::string(error.what())).ptr());
}

void translate(const std::exception_ptr& exception, void* /*payload*/) {
  try {
    std::rethrow_exception(exception);
  } catch (const ConfigError& error) {
    set_error("ConfigError", error);
  } catch (const DataError& error) {
    set_error("DataError", error);
  }
}

nb::list take_messages(Listener& listener) {
  nb::list messages;
  for (const auto& [is_warning, text] : listener.take()) {
    messages.append(nb::make_tuple(is_warning, text));
  }
  return messages;
}

}  // namespace
}  // namespace cloudcut::python

NB_MODULE(_core, module) {
  using namespace cloudcut::python;
  // Objects that are still alive at exit, as in a notebook, are no fault of the user's.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate);
  module.attr("version") = CLOUDCUT_VERSION;
  nb::class_<Listener>(module, "Listener")
      .def(nb::init<>())
      .def("cancel", &Listener::cancel)
      .def("take", take_messages);
  bind_data(module);
  bind_stages(module);
  bind_pipelines(module);
}
