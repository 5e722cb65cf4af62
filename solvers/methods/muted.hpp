#pragma once

#include <cloudcut/core/monitor.hpp>

namespace cloudcut {

/// Lets an inner solve be cancelled, and keeps its progress out of sight.
class Muted final : public Observer {
 public:
  explicit Muted(const Monitor& monitor) : monitor_(monitor) {}
  bool cancelled() const override {
    monitor_.check();
    return false;
  }

 private:
  Monitor monitor_;
};

}  // namespace cloudcut
