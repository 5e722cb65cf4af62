#include <cloudcut/core/origins.hpp>
#include <cloudcut/core/parallel.hpp>

#include <algorithm>

namespace cloudcut {

std::shared_ptr<const Origins> Origins::take(std::span<const Index> rows) const {
  Buffer<Origin> taken(rows.size());
  parallel_for(rows.size(), [&](std::size_t i) { taken[i] = of(rows[i]); });
  return std::make_shared<const Origins>(files_, std::move(taken));
}

std::shared_ptr<const Origins> join_origins(std::span<const Frame> frames) {
  std::size_t rows = 0;
  bool any = false;
  for (const Frame& frame : frames) {
    rows += frame.rows();
    any = any || frame.metadata().origins != nullptr;
  }
  if (!any) return nullptr;

  std::vector<Origins::File> files;
  Buffer<Origin> joined(rows);
  std::size_t first = 0;
  for (const Frame& frame : frames) {
    if (const Origins* origins = frame.metadata().origins.get()) {
      std::vector<Index> renumbered;
      for (const Origins::File& file : origins->files()) {
        renumbered.push_back(static_cast<Index>(std::ranges::find(files, file) - files.begin()));
        if (renumbered.back() == files.size()) files.push_back(file);
      }
      parallel_for(frame.rows(), [&](std::size_t row) {
        const Origin origin = origins->of(row);
        if (origin.file != kNoIndex) joined[first + row] = {renumbered[origin.file], origin.row};
      });
    }
    first += frame.rows();
  }
  return std::make_shared<const Origins>(std::move(files), std::move(joined));
}

}  // namespace cloudcut
