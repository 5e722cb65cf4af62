// What a run of any kind tells its observer.

#pragma once

#include <cloudcut/pipeline/config/plan.hpp>
#include <cloudcut/pipeline/run/result.hpp>

#include <array>

namespace cloudcut {

/// An Observer for a whole plan. It is called from any thread, for several nodes at once. A batch
/// runs several files at once: each has its own nodes, so a node's address tells them apart from
/// on_start until on_finish or on_abort.
class RunObserver {
 public:
  virtual ~RunObserver() = default;

  virtual void on_start(const Node& /*node*/) {}
  virtual void on_step(const Node& /*node*/, std::string_view /*step*/, std::uint64_t /*total*/) {}
  virtual void on_advance(const Node& /*node*/, std::uint64_t /*units*/) {}
  virtual void on_note(const Node& /*node*/, std::string_view /*message*/) {}
  virtual void on_warning(const Node& /*node*/, std::string_view /*message*/) {}
  /// Curves are not drawn in tiles.
  virtual void on_iterate(const Node& /*node*/, const Iterate& /*iterate*/) {}
  virtual void on_trial(const Node& /*node*/, const Trial& /*trial*/) {}
  /// A stage's first input and its output, just before on_finish and only if wants_rows(node). In
  /// tiles it comes for each tile, without the halo, in any order.
  virtual void on_rows(const Node& /*node*/, const Frame& /*before*/, const Frame& /*after*/) {}
  virtual bool wants_rows(const Node& /*node*/) const { return false; }
  /// In tiles no frame is ever whole, so `frame` is empty.
  virtual void on_finish(const Node& /*node*/, const StageRecord& /*record*/,
                         const Frame& /*frame*/) {}
  virtual void on_abort(const Node& /*node*/) {}
  /// One of `count` files is done, skipped or has failed.
  virtual void on_file(const FileRecord& /*record*/, std::span<const StageRecord> /*stages*/,
                       std::size_t /*count*/) {}
  virtual bool wants_curves() const { return false; }
  virtual bool cancelled() const { return false; }
};

/// Tells two observers everything.
class Observers : public RunObserver {
 public:
  Observers(RunObserver& first, RunObserver& second) : both_{&first, &second} {}

  void on_start(const Node& node) override;
  void on_step(const Node& node, std::string_view step, std::uint64_t total) override;
  void on_advance(const Node& node, std::uint64_t units) override;
  void on_note(const Node& node, std::string_view message) override;
  void on_warning(const Node& node, std::string_view message) override;
  void on_iterate(const Node& node, const Iterate& iterate) override;
  void on_trial(const Node& node, const Trial& trial) override;
  void on_rows(const Node& node, const Frame& before, const Frame& after) override;
  bool wants_rows(const Node& node) const override;
  void on_finish(const Node& node, const StageRecord& record, const Frame& frame) override;
  void on_abort(const Node& node) override;
  void on_file(const FileRecord& record, std::span<const StageRecord> stages,
               std::size_t count) override;
  bool wants_curves() const override;
  bool cancelled() const override;

 private:
  std::array<RunObserver*, 2> both_;
};

}  // namespace cloudcut
