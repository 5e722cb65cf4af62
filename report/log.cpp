#include <cloudcut/report/log.hpp>

namespace cloudcut::report {

void Curve::add(const Iterate& iterate) {
  constexpr std::size_t kMostPoints = 400;
  if (seen_ == 0) solver_ = std::this_thread::get_id();
  const bool is_same_thread = solver_ == std::this_thread::get_id();
  has_ended_ |= is_same_thread && seen_ > 0 && iterate.iteration <= points_.back().iteration;
  if (has_ended_ || !is_same_thread) {
    is_one_of_several_ = true;
    return;
  }
  // The latest iterate always stands last, but stays only if it falls on the stride.
  if (seen_ > 0 && (seen_ - 1) % stride_ != 0) points_.pop_back();
  if (points_.size() == kMostPoints) {
    for (std::size_t i = 0; i < kMostPoints / 2; ++i) points_[i] = points_[2 * i];
    points_.resize(kMostPoints / 2);
    stride_ *= 2;
  }
  points_.push_back(iterate);
  ++seen_;
}

}  // namespace cloudcut::report
