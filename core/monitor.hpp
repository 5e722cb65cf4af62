#pragma once

#include <cloudcut/core/error.hpp>

#include <cstdint>
#include <optional>
#include <string_view>

namespace cloudcut {

/// A point of a solver's convergence curve.
struct Iterate {
  std::size_t iteration = 0;
  double objective = 0;
  /// Relative, as in a Certificate.
  std::optional<double> gap{};
};

/// A strength that `auto` tried, and how it scored.
struct Trial {
  double strength = 0;
  double score = 0;
  /// What the score is, such as "held-out accuracy".
  std::string_view measure{};
};

/// Hears what long work has to say, and can ask it to stop. Called from any thread.
class Observer {
 public:
  virtual ~Observer() = default;

  /// A step of `total` units begins; 0 means that its length is unknown.
  virtual void on_begin(std::string_view /*step*/, std::uint64_t /*total*/) {}
  virtual void on_advance(std::uint64_t /*units*/) {}
  /// A choice made on the user's behalf.
  virtual void on_note(std::string_view /*message*/) {}
  /// Something is lost, or is not what the user probably expects.
  virtual void on_warning(std::string_view /*message*/) {}
  virtual void on_iterate(const Iterate& /*iterate*/) {}
  virtual void on_trial(const Trial& /*trial*/) {}
  virtual bool wants_curves() const { return false; }
  virtual bool cancelled() const { return false; }
};

/// The handle through which long work reports. The default one is silent and never cancels.
class Monitor {
 public:
  Monitor() = default;
  explicit Monitor(Observer& observer) : observer_(&observer) {}

  /// Throws Cancelled once the user has asked to stop. Long loops call this or advance() many
  /// times a second.
  void check() const {
    if (observer_ != nullptr && observer_->cancelled()) throw Cancelled();
  }
  void begin(std::string_view step, std::uint64_t total) const {
    check();
    if (observer_ != nullptr) observer_->on_begin(step, total);
  }
  void advance(std::uint64_t units) const {
    check();
    if (observer_ != nullptr) observer_->on_advance(units);
  }
  void note(std::string_view message) const {
    if (observer_ != nullptr) observer_->on_note(message);
  }
  void warn(std::string_view message) const {
    if (observer_ != nullptr) observer_->on_warning(message);
  }

  /// Whether iterates are worth work that the solver would not do anyway.
  bool wants_curves() const { return observer_ != nullptr && observer_->wants_curves(); }
  void iterate(const Iterate& iterate) const {
    if (observer_ != nullptr) observer_->on_iterate(iterate);
  }
  void trial(const Trial& trial) const {
    if (observer_ != nullptr) observer_->on_trial(trial);
  }

 private:
  Observer* observer_ = nullptr;
};

}  // namespace cloudcut
