#include <cloudcut/pipeline/run/work.hpp>
#include <cloudcut/pipeline/tiles/outputs.hpp>

namespace cloudcut::tiles {
namespace {

std::string receipt_path(const std::string& output) { return state_path(output, "tiled"); }

std::optional<Receipt> load_receipt(const std::string& output) {
  std::optional<Receipt> receipt = Receipt::load(receipt_path(output));
  if (receipt) receipt->file.outputs = {output};
  return receipt;
}

}  // namespace

void Outputs::begin(bool resume) {
  for (const Schedule& schedule : scratch_.schedules) {
    for (const std::string& output : schedule.outputs) {
      const std::optional<Receipt> receipt = resume ? load_receipt(output) : std::nullopt;
      if (receipt && receipt->vouches_for(receipt->fingerprint)) {
        earlier_[output] = receipt->fingerprint;
      }
      if (!resume) discard(receipt_path(output));
    }
  }
}

std::size_t Outputs::count() const {
  std::size_t most = 0;
  for (const Schedule& schedule : scratch_.schedules)
    most = std::max(most, schedule.outputs.size());
  return most;
}

std::string Outputs::fingerprint() const {
  const Layout* layout = scratch_.find_layout();
  if (layout == nullptr) return key_;
  const std::lock_guard lock(mutex_);
  if (with_errors_.empty()) {
    with_errors_ = key_;
    for (std::size_t file = 0; file < layout->errors.size(); ++file) {
      if (!layout->errors[file].empty()) with_errors_ = digest(with_errors_ + std::to_string(file));
    }
  }
  return with_errors_;
}

std::string Outputs::input_error(std::size_t output) const {
  const Layout* layout = scratch_.find_layout();
  return layout != nullptr && scratch_.has_output_per_file ? layout->errors[output] : "";
}

std::optional<Receipt> Outputs::receipt(std::size_t node, std::size_t output) const {
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = recorded_.find(path(node, output)); found != recorded_.end()) {
      return found->second;
    }
  }
  std::optional<Receipt> receipt = load_receipt(path(node, output));
  const bool holds =
      receipt && receipt->fingerprint == fingerprint() &&
      (receipt->file.status == FileStatus::failed || receipt->outputs_are_unchanged());
  return holds ? receipt : std::nullopt;
}

void Outputs::record(std::size_t node, std::size_t output, const StageRecord& stage,
                     const std::string& error) const {
  const FileStatus status = error.empty() ? FileStatus::done : FileStatus::failed;
  Receipt receipt{fingerprint(), {"", status, {path(node, output)}, stage.seconds, error}, {stage}};
  try {
    receipt.save(receipt_path(path(node, output)));
  } catch (const DataError&) {  // NOLINT(bugprone-empty-catch)
    // The output stands. Without its receipt it is only written again.
  }
  const std::lock_guard lock(mutex_);
  recorded_[path(node, output)] = std::move(receipt);
}

bool Outputs::is_settled(std::size_t node, std::size_t output) const {
  const std::optional<Receipt> found = receipt(node, output);
  return (found && found->file.status == FileStatus::done) || !input_error(output).empty();
}

bool Outputs::are_settled(const Shard& shard) const {
  for (std::size_t node = 0; node < scratch_.schedules.size(); ++node) {
    for (std::size_t output = 0; output < scratch_.schedules[node].outputs.size(); ++output) {
      if (owns(shard, output) && !is_settled(node, output)) return false;
    }
  }
  return true;
}

std::vector<FileRecord> Outputs::file_records(const Shard& shard) const {
  std::vector<FileRecord> files;
  for (std::size_t input = 0; scratch_.has_output_per_file && input < count(); ++input) {
    if (!owns(shard, input)) continue;
    FileRecord file{scratch_.files[input], FileStatus::skipped, {}, 0, input_error(input)};
    for (std::size_t node = 0; node < scratch_.schedules.size(); ++node) {
      if (scratch_.schedules[node].outputs.empty()) continue;
      file.outputs.push_back(path(node, input));
      const auto earlier = earlier_.find(file.outputs.back());
      if (earlier != earlier_.end() && earlier->second == fingerprint()) continue;
      const FileRecord one = receipt(node, input).value_or(Receipt()).file;
      if (file.status != FileStatus::pending) file.status = one.status;
      if (file.error.empty()) file.error = one.error;
      file.seconds += one.seconds;
    }
    if (!file.error.empty()) file.status = FileStatus::failed;
    files.push_back(std::move(file));
  }
  return files;
}

}  // namespace cloudcut::tiles
