// What lets a run resume: a receipt for each finished piece of work, in the folder `.cloudcut`
// beside its first output. It is written after the outputs, so it never vouches for a missing one.

#pragma once

#include <cloudcut/pipeline/run/archive.hpp>

#include <optional>

namespace cloudcut {

/// Changes whenever an option or an input file of these nodes does.
std::string fingerprint_of(std::span<const Node> nodes);

/// A path for state of some `kind` that belongs to `output`. Any `{name}` is stepped out of.
std::string state_path(const std::string& output, std::string_view kind);

struct Receipt {
  std::string fingerprint{};
  FileRecord file{};
  std::vector<StageRecord> stages{};
  std::size_t tiles = 0;
  std::optional<double> tile_error_bound{};
  /// The size and time of the outputs when the receipt was saved.
  std::string stamps{};

  /// Nothing if there is none, or it is damaged or of another version.
  static std::optional<Receipt> load(const std::string& path);
  void save(const std::string& path);

  bool outputs_are_unchanged() const;
  /// Whether work with this fingerprint is done, and its outputs are as it left them.
  bool vouches_for(const std::string& work) const {
    return file.status == FileStatus::done && fingerprint == work && outputs_are_unchanged();
  }

  void archive(Archive& a) { a(fingerprint, file, stages, tiles, tile_error_bound, stamps); }
};

/// Removes a file or a folder with all in it, if it can.
void discard(const std::string& path);

}  // namespace cloudcut
