// The module cloudcut._core: frames, graphs, stages and pipelines, as plainly as C++ has them.
// The package in python/cloudcut/ gives them their Python manners.

#pragma once

#include <cloudcut/pipeline/run/observer.hpp>

#include <nanobind/nanobind.h>

#include <atomic>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

/// Unlike nanobind's own, it lets file and column names that are not UTF-8 pass in both directions.
template <>
struct nanobind::detail::type_caster<std::string> {
  NB_TYPE_CASTER(std::string, const_name("str"))

  bool from_python(handle source, std::uint32_t /*flags*/, cleanup_list* /*cleanup*/) noexcept {
    const object encoded =
        steal(PyUnicode_AsEncodedString(source.ptr(), "utf-8", "surrogateescape"));
    if (!encoded.is_valid()) {
      PyErr_Clear();
      return false;
    }
    value.assign(PyBytes_AsString(encoded.ptr()), PyBytes_Size(encoded.ptr()));
    return true;
  }

  static handle from_cpp(const std::string& text, rv_policy /*policy*/,
                         cleanup_list* /*cleanup*/) noexcept {
    return PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "surrogateescape");
  }
};

namespace cloudcut::python {

namespace nb = nanobind;

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

/// Keeps what running work says until Python takes it, so that no solver waits for the GIL.
class Listener final : public Observer, public RunObserver {
 public:
  struct Message {
    bool is_warning;
    std::string text;
  };

  void cancel() { is_cancelled_ = true; }
  std::vector<Message> take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(messages_, {});
  }

  bool cancelled() const override { return is_cancelled_; }
  void on_note(std::string_view text) override { add(false, std::string(text)); }
  void on_warning(std::string_view text) override { add(true, std::string(text)); }
  void on_note(const Node& node, std::string_view text) override {
    add(false, node.id + ": " + std::string(text));
  }
  void on_warning(const Node& node, std::string_view text) override {
    add(true, node.id + ": " + std::string(text));
  }
  void on_file(const FileRecord& record, std::span<const StageRecord> /*stages*/,
               std::size_t /*count*/) override {
    if (record.status == FileStatus::failed) add(true, record.error);
    if (record.status == FileStatus::done) add(false, record.file + " is done");
  }

 private:
  void add(bool is_warning, std::string text) {
    const std::lock_guard lock(mutex_);
    messages_.push_back({is_warning, std::move(text)});
  }

  std::atomic<bool> is_cancelled_ = false;
  std::mutex mutex_;
  std::vector<Message> messages_;
};

/// Column, Frame and Graph.
void bind_data(nb::module_& module);
/// The stages' declarations, and running one stage.
void bind_stages(nb::module_& module);
/// Running a pipeline, at once or unit by unit.
void bind_pipelines(nb::module_& module);

}  // namespace cloudcut::python
