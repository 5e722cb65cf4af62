#include <cloudcut/pipeline/run/observer.hpp>

namespace cloudcut {

void Observers::on_start(const Node& node) {
  for (RunObserver* observer : both_) observer->on_start(node);
}

void Observers::on_step(const Node& node, std::string_view step, std::uint64_t total) {
  for (RunObserver* observer : both_) observer->on_step(node, step, total);
}

void Observers::on_advance(const Node& node, std::uint64_t units) {
  for (RunObserver* observer : both_) observer->on_advance(node, units);
}

void Observers::on_note(const Node& node, std::string_view message) {
  for (RunObserver* observer : both_) observer->on_note(node, message);
}

void Observers::on_warning(const Node& node, std::string_view message) {
  for (RunObserver* observer : both_) observer->on_warning(node, message);
}

void Observers::on_iterate(const Node& node, const Iterate& iterate) {
  for (RunObserver* observer : both_) observer->on_iterate(node, iterate);
}

void Observers::on_trial(const Node& node, const Trial& trial) {
  for (RunObserver* observer : both_) observer->on_trial(node, trial);
}

void Observers::on_rows(const Node& node, const Frame& before, const Frame& after) {
  for (RunObserver* observer : both_) observer->on_rows(node, before, after);
}

bool Observers::wants_rows(const Node& node) const {
  return both_[0]->wants_rows(node) || both_[1]->wants_rows(node);
}

void Observers::on_finish(const Node& node, const StageRecord& record, const Frame& frame) {
  for (RunObserver* observer : both_) observer->on_finish(node, record, frame);
}

void Observers::on_abort(const Node& node) {
  for (RunObserver* observer : both_) observer->on_abort(node);
}

void Observers::on_file(const FileRecord& record, std::span<const StageRecord> stages,
                        std::size_t count) {
  for (RunObserver* observer : both_) observer->on_file(record, stages, count);
}

bool Observers::wants_curves() const {
  return both_[0]->wants_curves() || both_[1]->wants_curves();
}

bool Observers::cancelled() const { return both_[0]->cancelled() || both_[1]->cancelled(); }

}  // namespace cloudcut
