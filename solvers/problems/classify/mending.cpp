#include <cloudcut/core/buckets.hpp>
#include <cloudcut/solvers/methods/simplex.hpp>
#include <cloudcut/solvers/problems/classify/mending.hpp>

#include <numeric>

namespace cloudcut::classify {
namespace {

constexpr std::size_t kColours = 4;
/// The side of a square in spacings, which is wider than the usual blob of errors.
constexpr double kSquare = 16;
/// The rows this near a square do not teach its forest.
constexpr double kMargin = 4;
/// With fewer votes than this, the forest rules a class out.
constexpr double kRuledOut = 0.02;
/// p is (votes + kVoteFloor)^kVotePower.
constexpr double kVoteFloor = 0.002;
constexpr double kVotePower = 1.25;
/// A forest contradicts about this share of correct labels, so rates that sum to no more than that
/// are mostly its own errors.
constexpr double kOwnErrors = 0.01;
constexpr double kLeastRate = 1e-6;
/// A class of which more than this share seems wrong is unexplained.
constexpr double kMostWrong = 0.75;
/// How sure a row of such a class stays of it.
constexpr double kUnexplainedShare = 0.9;

/// The rows of a table are dealt at random.
std::size_t colour_of(const Position& position, double lot) {
  const auto is_odd = [](double x) { return std::abs(std::fmod(std::floor(x / kSquare), 2)) == 1; };
  if (position == Position()) return static_cast<std::size_t>(std::ldexp(lot, 40)) % kColours;
  return (is_odd(position[0]) ? 1 : 0) + (is_odd(position[1]) ? 2 : 0);
}

/// Whether a row lies in or beside a square of this colour. The neighbours of a wrong label are
/// often wrong alike, and a forest would know them by their surroundings.
bool is_near(const Examples::Row& row, std::size_t colour) {
  if (row.position == Position()) return colour_of(row.position, row.lot) == colour;
  for (const double dx : {-kMargin, kMargin}) {
    for (const double dy : {-kMargin, kMargin}) {
      if (colour_of({row.position[0] + dx, row.position[1] + dy, 1}, 0) == colour) return true;
    }
  }
  return false;
}

/// Grows the forests on the examples whose label is not -1, and returns the votes on all.
std::vector<float> cross_fit(const Examples& examples, std::span<const std::int32_t> labels,
                             std::size_t classes, forest::Options options, Mender& mender) {
  std::vector<float> votes(labels.size() * classes, 1 / static_cast<float>(classes));
  for (std::size_t colour = 0; colour < kColours; ++colour) {
    std::vector<std::int32_t> others(labels.begin(), labels.end());
    std::vector<Index> own;
    std::vector<float> features;
    for (Index i = 0; i < labels.size(); ++i) {
      if (is_near(examples.rows[i], colour)) others[i] = -1;
      if (colour_of(examples.rows[i].position, examples.rows[i].lot) != colour) continue;
      own.push_back(i);
      features.insert(features.end(), examples.features_of(i).begin(),
                      examples.features_of(i).end());
    }
    forest::Forest& forest = mender.forests[colour] = {};
    options.monitor.advance(1);
    if (std::ranges::all_of(others, [](std::int32_t label) { return label < 0; })) continue;
    ++options.seed;
    forest = forest::grow({examples.features, examples.width, others, classes}, options);
    const std::vector<float> found = forest::scores_of(forest, features, options.monitor);
    for (std::size_t i = 0; i < own.size(); ++i) {
      std::copy_n(&found[i * classes], classes, &votes[own[i] * classes]);
    }
  }
  return votes;
}

void estimate_errors(std::span<const std::int32_t> labels, std::span<const float> votes,
                     std::span<const double> rows_of_class, Mender& mender) {
  const std::size_t classes = rows_of_class.size();
  std::vector<double> sampled(classes);
  for (const std::int32_t label : labels) ++sampled[label];
  std::vector<double> ruled_out(classes, 1);
  std::vector<double> rates(classes);
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const double weight = rows_of_class[labels[i]] / sampled[labels[i]];
    for (std::size_t k = 0; k < classes; ++k) {
      if (votes[i * classes + k] >= kRuledOut) continue;
      ruled_out[k] += weight;
      rates[k] += std::cmp_equal(k, labels[i]) ? weight : 0;
    }
  }
  const double all = std::reduce(rows_of_class.begin(), rows_of_class.end());
  mender.is_unexplained.resize(classes);
  for (std::size_t k = 0; k < classes; ++k) {
    rates[k] /= ruled_out[k];
    const double wrong_rows = rates[k] * (all - rows_of_class[k]);
    mender.is_unexplained[k] = wrong_rows > kMostWrong * rows_of_class[k] ? 1 : 0;
    mender.wrong += mender.is_unexplained[k] != 0 ? 0 : wrong_rows / all;
  }
  const double trust = std::pow(mender.wrong / std::hypot(mender.wrong, kOwnErrors), 2);
  for (double& rate : rates) rate = std::max(trust * rate, kLeastRate);
  mender.error_rates = std::move(rates);
}

void weigh_label(const Mender& mender, std::span<const double> given, std::span<double> votes) {
  double in_error = 0;
  double kept = 0;
  for (std::size_t k = 0; k < votes.size(); ++k) in_error += given[k] * mender.error_rates[k];
  for (std::size_t k = 0; k < votes.size(); ++k) {
    votes[k] = kVotePower * std::log(votes[k] + kVoteFloor) + std::log(given[k] + in_error);
  }
  softmax(votes);
  const std::size_t label = std::ranges::max_element(given) - given.begin();
  if (mender.is_unexplained[label] != 0 && given[label] > 0.5) kept = kUnexplainedShare;
  for (double& share : votes) share *= 1 - kept;
  votes[label] += kept;
}

}  // namespace

// A first, rough round finds the labels that are plainly wrong, and the second learns without them.
Mender learn_to_mend(Examples examples, std::span<const double> rows_of_class,
                     const Monitor& monitor) {
  const std::size_t classes = rows_of_class.size();
  examples.sort();
  const std::vector<std::int32_t> labels = examples.labels();
  Mender mender;
  monitor.begin("learning", 2 * kColours);
  std::vector<float> votes = cross_fit(examples, labels, classes,
                                       {.trees = 20, .least_split = 8, .monitor = monitor}, mender);
  std::vector<std::int32_t> plausible = labels;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const std::span own(&votes[i * classes], classes);
    if (own[labels[i]] <= 0.1 * std::ranges::max(own)) plausible[i] = -1;
  }
  votes = cross_fit(examples, plausible, classes,
                    {.trees = 60, .seed = kColours, .monitor = monitor}, mender);
  estimate_errors(labels, votes, rows_of_class, mender);
  return mender;
}

Buffer<double> mended_evidence(const Mender& mender, const Subject& subject,
                               std::span<const double> shares, const Monitor& monitor) {
  const std::size_t classes = mender.error_rates.size();
  Buffer<double> evidence(shares.size(), 1);
  monitor.begin("scoring", subject.rows());
  const Buckets colours = sort_into_buckets(subject.rows(), kColours, [&](std::size_t i) {
    const auto row = static_cast<Index>(i);
    return colour_of(subject.position(row).value_or(Position()), subject.lot(row));
  });
  for (std::size_t colour = 0; colour < kColours; ++colour) {
    if (mender.forests[colour].trees.empty()) continue;
    score_rows(mender.forests[colour], subject, colours[colour], evidence, forest::Poll::all,
               monitor);
  }
  parallel_for(subject.rows(), [&](std::size_t row) {
    weigh_label(mender, shares.subspan(row * classes, classes),
                {&evidence[row * classes], classes});
  });
  return evidence;
}

}  // namespace cloudcut::classify
