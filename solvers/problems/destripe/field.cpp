#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/destripe/field.hpp>
#include <cloudcut/solvers/problems/destripe/least_squares.hpp>

namespace cloudcut::destripe {
namespace {

constexpr double kReach = 3;
/// Where Huber's function turns from the square to the size, in v.
constexpr double kYield = 0.01;
/// The upper layer begins so many sides above the lowest pair nearby.
constexpr double kRise = 2;
constexpr double kFieldTolerance = 0.01;
constexpr std::size_t kMostFieldSteps = 40;
constexpr std::size_t kFieldBlock = 4096;

/// Calls visit(node, stride) for each node of both layers that is not on the rim.
template <class Visit>
void for_each_inner_node(const Model& model, std::size_t line, const Visit& visit) {
  const Swath& swath = model.swaths[line];
  const std::size_t stride = swath.columns.count;
  for (const std::size_t first : {swath.first_node, swath.first_node + model.heights.size()}) {
    for (std::size_t row = 1; row + 1 < swath.rows.count; ++row) {
      for (std::size_t column = 1; column + 1 < stride; ++column) {
        visit(first + row * stride + column, stride);
      }
    }
  }
}

/// Gives each height that is infinite that of the nearest node that has one.
void spread_heights(const Swath& swath, std::span<double> heights) {
  const std::size_t stride = swath.columns.count;
  std::vector<std::size_t> reached;
  for (std::size_t i = 0; i < heights.size(); ++i) {
    if (heights[i] != HUGE_VAL) reached.push_back(i);
  }
  for (std::size_t next = 0; next < reached.size(); ++next) {
    const std::size_t i = reached[next];
    const std::size_t column = i % stride;
    // Before the first row, the index wraps around to a large one.
    for (const std::size_t j :
         {column > 0 ? i - 1 : i, column + 1 < stride ? i + 1 : i, i - stride, i + stride}) {
      if (j >= heights.size() || heights[j] != HUGE_VAL) continue;
      heights[j] = heights[i];
      reached.push_back(j);
    }
  }
}

/// The prior's part of the normal equations, as a graph Laplacian over the nodes.
struct Springs {
  /// From each node to the next in its row, to the next in its column, and in all.
  std::vector<float> rightwards;
  std::vector<float> downwards;
  std::vector<double> own;

  Springs(std::size_t nodes, double stiffness)
      : rightwards(nodes, static_cast<float>(stiffness)), downwards(rightwards), own(nodes) {}

  /// Weakens them where the field is steep or large, and pairs of these `masses` hold it.
  void soften(const Model& model, std::size_t line, std::span<const double> masses) {
    const auto share = [](double size, double mass) {
      return mass > 0 ? static_cast<float>(kYield / std::sqrt(kYield * kYield + size * size)) : 1;
    };
    const std::vector<double>& f = model.nodes;
    for_each_inner_node(model, line, [&](std::size_t i, std::size_t stride) {
      own[i] = rightwards[i] * share(f[i], masses[i]) / (kReach * kReach);
      rightwards[i] *= share(f[i] - f[i + 1], masses[i] + masses[i + 1]);
      downwards[i] *= share(f[i] - f[i + stride], masses[i] + masses[i + stride]);
      own[i] += double{rightwards[i - 1]} + rightwards[i] + downwards[i - stride] + downwards[i];
    });
  }

  void add_product(const Model& model, std::size_t line, const double* x, double* y) const {
    for_each_inner_node(model, line, [&](std::size_t i, std::size_t stride) {
      y[i] += own[i] * x[i] - rightwards[i - 1] * x[i - 1] - rightwards[i] * x[i + 1] -
              downwards[i - stride] * x[i - stride] - downwards[i] * x[i + stride];
    });
  }
};

}  // namespace

Field::Field(Model& model, const Observations& observations)
    : model_(model),
      observations_(observations),
      places_(observations.pairs.size()),
      shares_(model.swaths.size()) {
  const std::span pairs = observations.pairs;
  for (const Rows& overlap : observations.overlaps) {
    for (std::size_t end = 0; end < 2; ++end) {
      const Index line = pairs[overlap.begin].ends[end].line;
      if (model.swaths[line].is_detailed) shares_[line].push_back({overlap, end});
    }
  }
  std::ranges::fill(places_, std::array<FieldPlace, 2>{});
  parallel_tasks(shares_.size(), [&](std::size_t line) {
    const Swath& swath = model.swaths[line];
    const auto for_each_place = [&](const auto& visit) {
      for (const auto& [rows, end] : shares_[line]) {
        for (std::size_t i = rows.begin; i < rows.end; ++i)
          visit(pairs[i].look(end), places_[i][end]);
      }
    };
    for_each_place([&](const Look& look, FieldPlace& place) {
      place = FieldPlace(swath, look);
      for (const Index corner : {Index{0}, Index{1}, place.stride, place.stride + 1}) {
        double& height = model.heights[place.node + corner];
        height = std::min(height, look.z + kRise * model.side);
      }
    });
    spread_heights(swath, std::span(model.heights).subspan(swath.first_node, swath.nodes()));
    for_each_place([&](const Look& look, FieldPlace& place) {
      if (model.raised(place, look) > 0.5) place.node += static_cast<Index>(model.heights.size());
    });
  });
}

double Field::difference(std::size_t pair) const {
  return places_[pair][0].value(model_.nodes.data()) - places_[pair][1].value(model_.nodes.data());
}

template <class Amount>
void Field::spread(std::size_t line, const Amount& amount, double* nodes) const {
  for (const auto& [rows, end] : shares_[line]) {
    for (std::size_t i = rows.begin; i < rows.end; ++i)
      places_[i][end].spread(amount(i, end), nodes);
  }
}

void Field::solve(double firmness, bool uses_held_out, const Monitor& monitor) {
  const Buffer<Observation>& all = observations_.all;
  const auto weight = [&](std::size_t i, std::size_t /*end*/ = 0) -> double {
    return uses_held_out || !all[i].is_held_out ? all[i].weight : 0;
  };
  Buffer<double> pulls(all.size());
  const auto pull = [&](std::size_t i, std::size_t end) { return end == 0 ? pulls[i] : -pulls[i]; };
  const std::size_t size = model_.nodes.size();
  const double usual = quantile(all.size(), 0.5, [&](std::size_t i) { return all[i].weight; });

  Springs springs(size, firmness * usual);
  std::vector<double> right(size);
  std::vector<double> scales(size);
  parallel_for(all.size(), [&](std::size_t i) { pulls[i] = weight(i) * all[i].residual; });
  parallel_tasks(shares_.size(), [&](std::size_t line) {
    spread(line, pull, right.data());
    // No pair reaches the rim, whose scales therefore stay 0.
    spread(line, weight, scales.data());
    springs.soften(model_, line, scales);
    for_each_inner_node(model_, line, [&](std::size_t i, std::size_t /*stride*/) {
      scales[i] = 1 / (springs.own[i] + scales[i]);
    });
  });

  const auto product = [&](const double* x, double* y) {
    const auto stretch = [&](std::size_t i) {
      pulls[i] = weight(i) * (places_[i][0].value(x) - places_[i][1].value(x));
    };
    parallel_for(all.size(), stretch, kFieldBlock);
    parallel_tasks(shares_.size(), [&](std::size_t line) {
      springs.add_product(model_, line, x, y);
      spread(line, pull, y);
    });
  };
  conjugate_gradients(product, right, scales, kFieldTolerance, kMostFieldSteps, model_.nodes,
                      monitor);
}

}  // namespace cloudcut::destripe
