#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/methods/submodular/divide_and_conquer.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace cloudcut::submodular {
namespace {

/// A range of the elements, which are kept so that all before it have higher values.
struct Interval {
  std::size_t begin;
  std::size_t end;
  double before;  ///< F of the elements before the range
  double after;   ///< F of those and the range
  double low;
  double high;
  bool halve;
};

double level_of(const Separable& h, std::span<const Index> elements, double total) {
  if (h.level) return h.level(elements, total);
  const auto is_above = [&](double t) {
    if (!std::isfinite(t)) throw DataError("the slopes of h do not take every value");
    double sum = 0;
    for (const Index i : elements) sum += h.slope(i, t);
    return sum > total;
  };
  double low = -1;
  double high = 1;
  while (is_above(low)) low *= 2;
  while (!is_above(high)) high *= 2;
  while (true) {
    const double t = std::midpoint(low, high);
    if (t == low || t == high) return low;
    (is_above(t) ? high : low) = t;
  }
}

}  // namespace

DivideAndConquer::DivideAndConquer(std::size_t size, Minimizer minimize)
    : minimize_(std::move(minimize)), first_gains_(size), last_gains_(size) {
  std::vector<std::uint8_t> none(size, 0);
  std::vector<std::uint8_t> all(size, 1);
  if (value(none) != 0) throw DataError("a function must be 0 on the empty set; subtract that");
  whole_ = value(all);
  for (std::size_t i = 0; i < size; ++i) {
    std::swap(none[i], all[i]);
    first_gains_[i] = value(none);
    last_gains_[i] = whole_ - value(all);
    std::swap(none[i], all[i]);
  }
}

double DivideAndConquer::minimize(std::span<const double> costs, std::span<Place> places) const {
  const double least = minimize_(costs, places);
  if (!std::isfinite(least) || std::count(places.begin(), places.end(), Place::open) > 0) {
    throw DataError("a minimizer must decide every open element, and return a finite value");
  }
  return least;
}

double DivideAndConquer::value(Set set) const {
  std::vector<Place> places(set.size());
  for (std::size_t i = 0; i < set.size(); ++i) places[i] = set[i] ? Place::in : Place::out;
  return minimize(std::vector<double>(set.size()), places);
}

std::vector<double> DivideAndConquer::solve(const Separable& h, double accuracy) const {
  const std::size_t size = first_gains_.size();
  std::vector<double> x(size);
  if (size == 0) return x;
  std::vector<Index> order(size);
  std::iota(order.begin(), order.end(), Index{0});

  Interval all{0, size, 0, whole_, HUGE_VAL, -HUGE_VAL, false};
  for (const Index& i : order) {
    all.low = std::min(all.low, level_of(h, {&i, 1}, -first_gains_[i]));
    all.high = std::max(all.high, level_of(h, {&i, 1}, -last_gains_[i]));
  }

  std::vector<double> costs(size);
  std::vector<Place> places(size);
  for (std::vector<Interval> pending{all}; !pending.empty();) {
    const auto [begin, end, before, after, low, high, halve] = pending.back();
    pending.pop_back();
    const std::span<Index> part = std::span(order).subspan(begin, end - begin);
    const bool settled = part.size() == 1 || high - low <= accuracy;
    const bool at_constant = settled || !halve;
    const double t = at_constant ? level_of(h, part, before - after) : std::midpoint(low, high);

    std::size_t middle = begin;
    double between = before;
    if (!settled) {
      for (std::size_t k = 0; k < size; ++k) {
        places[order[k]] = k < begin ? Place::in : k < end ? Place::open : Place::out;
        costs[order[k]] = places[order[k]] == Place::open ? h.slope(order[k], t) : 0;
      }
      between = minimize(costs, places);
      const auto is_in = [&](Index i) { return places[i] == Place::in; };
      middle += std::partition(part.begin(), part.end(), is_in) - part.begin();
    }

    if (at_constant && (middle == begin || middle == end)) {
      for (const Index i : part) x[i] = t;
      continue;
    }
    if (middle > begin) pending.push_back({begin, middle, before, between, t, high, !halve});
    if (middle < end) pending.push_back({middle, end, between, after, low, t, !halve});
  }
  return x;
}

std::vector<double> solve_separable(std::size_t size, Minimizer minimizer, Slope slope,
                                    double accuracy) {
  return DivideAndConquer(size, std::move(minimizer)).solve({std::move(slope)}, accuracy);
}

}  // namespace cloudcut::submodular
