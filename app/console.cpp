#include "console.hpp"

#include "text.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

namespace cloudcut::app {
namespace {

using namespace std::chrono_literals;

constexpr auto kBarInterval = 100ms;
constexpr auto kLogInterval = 10s;
constexpr std::size_t kBarWidth = 24;
constexpr std::string_view kClearLine = "\r\x1b[K";

bool can_redraw() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 &&
         (terminal == nullptr || std::string_view(terminal) != "dumb");
}

/// A line that wraps could not be erased.
std::string cut_to_terminal(std::string line) {
  winsize size{};
  const bool is_known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  std::size_t room = is_known ? size.ws_col - 1 : 79;
  if (line.size() <= room) return line;
  while (room > 0 && (line[room] & 0xc0) == 0x80) --room;  // not within a UTF-8 character
  line.resize(room);
  return line;
}

/// With no known total, a short block travels along the bar.
std::string bar(std::uint64_t done, std::uint64_t total, double seconds) {
  std::string cells(kBarWidth, ' ');
  if (total > 0) {
    std::fill_n(cells.begin(), kBarWidth * done / total, '=');
  } else {
    cells.replace(static_cast<std::size_t>(seconds * 10) % (kBarWidth - 2), 3, "<=>");
  }
  return " [" + cells + "]";
}

/// Empty for what does not suit one line; the summary file has it all.
std::string brief(const Value& value) {
  if (value.is<std::int64_t>()) {
    const std::int64_t integer = value.as<std::int64_t>();
    return integer < 0 ? std::to_string(integer) : with_commas(integer);
  }
  if (value.is<double>()) return fmt::format("{:.6g}", value.as<double>());
  return value.is<std::string>() ? value.as<std::string>() : "";
}

std::string results(const Node& node, const StageRecord& record) {
  std::string text;
  const auto add = [&](const std::string& part) { text += (text.empty() ? "  " : ", ") + part; };
  for (const Option& option : node.stage->options) {
    const std::vector<std::string> paths = paths_of(node, option);
    if (!paths.empty()) add(paths.size() == 1 ? paths[0] : counted(paths.size(), "file"));
  }
  for (const auto& [key, value] : record.keys) {
    const bool is_gap = key == "gap" && value.is<double>();
    const std::string shown = is_gap ? fmt::format("{:.2g}", value.as<double>()) : brief(value);
    if (!shown.empty()) add(fmt::format("{} {}", key, shown));
  }
  return text;
}

}  // namespace

Console::Console(const Dag& dag, bool quiet) : quiet_(quiet), is_terminal_(!quiet && can_redraw()) {
  for (const Node& node : dag.nodes) id_width_ = std::max(id_width_, node.id.size());
  if (!quiet) ticker_ = std::thread([this] { keep_ticking(); });
}

Console::~Console() {
  {
    const std::lock_guard lock(mutex_);
    is_closing_ = true;
  }
  closing_.notify_one();
  if (ticker_.joinable()) ticker_.join();
  if (is_terminal_) print_message(kClearLine);
}

/// Files run side by side, so their stages get no lines of their own.
void Console::on_file(const FileRecord& record, std::span<const StageRecord> stages,
                      std::size_t count) {
  if (record.status == FileStatus::failed) {
    const bool names_file = record.error.starts_with(record.file);
    print_line(fmt::format("error: {}{}", names_file ? "" : record.file + ": ", record.error));
  }
  if (quiet_) return;
  if (record.file.empty()) return print_line("note: an earlier run has done it all");
  constexpr const char* kStatusNames[] = {"done", "skipped, as it is done", "failed",
                                          "not reached"};
  std::string status = kStatusNames[static_cast<int>(record.status)];
  if (record.status == FileStatus::done && !stages.empty()) {
    status = fmt::format("{} in {:.2f} s", counted(stages.back().rows, "row"), record.seconds);
  }
  print_line(fmt::format("[{}/{}] {}: {}", ++files_, count, record.file, status));
}

void Console::on_start(const Node& node) {
  const std::lock_guard lock(mutex_);
  running_[&node] = {};
}

void Console::on_step(const Node& node, std::string_view step, std::uint64_t total) {
  const std::lock_guard lock(mutex_);
  Progress& progress = running_[&node];
  progress = {progress.start, std::string(step), total, 0};
}

void Console::on_advance(const Node& node, std::uint64_t units) {
  const std::lock_guard lock(mutex_);
  running_[&node].done += units;
}

void Console::on_note(const Node& node, std::string_view message) {
  if (!quiet_) print_line(fmt::format("note: {}: {}", node.id, message));
}

void Console::on_warning(const Node& node, std::string_view message) {
  print_line(fmt::format("warning: {}: {}", node.id, message));
}

void Console::on_finish(const Node& node, const StageRecord& record, const Frame& /*frame*/) {
  on_abort(node);
  if (quiet_ || !record.file.empty()) return;
  print_line(fmt::format("{:{}} {:6.2f} s {:>15}{}", node.id, id_width_, record.seconds,
                         counted(record.rows, "row"), results(node, record)));
}

void Console::on_abort(const Node& node) {
  const std::lock_guard lock(mutex_);
  running_.erase(&node);
}

void Console::print_line(const std::string& line) {
  const std::lock_guard lock(mutex_);
  print_message(fmt::format("{}{}\n", is_terminal_ ? kClearLine : "", printable(line)));
  if (is_terminal_) draw_bar();
}

void Console::keep_ticking() {
  std::unique_lock lock(mutex_);
  while (!closing_.wait_for(lock, is_terminal_ ? kBarInterval : kLogInterval,
                            [&] { return is_closing_; })) {
    if (is_terminal_) {
      draw_bar();
    } else {
      for (const auto& [node, progress] : running_)
        print_message(status(node->id, progress, false) + '\n');
    }
  }
}

std::string Console::status(const std::string& id, const Progress& progress, bool with_bar) const {
  const double seconds = std::chrono::duration<double>(Clock::now() - progress.start).count();
  const std::uint64_t done = std::min(progress.done, progress.total);
  return printable(
      fmt::format("{:{}} {:6.1f} s{}{} {}", id, id_width_, seconds,
                  with_bar ? bar(done, progress.total, seconds) : "",
                  progress.total > 0 ? fmt::format(" {:3}%", 100 * done / progress.total) : "",
                  progress.step.empty() ? "running" : progress.step));
}

/// Stages that run side by side share the line, so that it alone is ever erased.
void Console::draw_bar() const {
  std::string line;
  for (const auto& [node, progress] : running_) {
    line += (line.empty() ? "" : " | ") + status(node->id, progress, running_.size() == 1);
  }
  print_message(fmt::format("{}{}", kClearLine, cut_to_terminal(line)));
}

}  // namespace cloudcut::app
