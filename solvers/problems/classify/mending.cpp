#include <cloudcut/core/buckets.hpp>
#include <cloudcut/core/dot.hpp>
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
/// Where a class has this much more of its rows ruled out than the others have, half is the
/// forest's fault.
constexpr double kSuspiciousExcess = 0.15;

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

/// For each class, the share of the rows where the forest rules it out that have its label.
std::vector<double> contradiction_rates(std::span<const std::int32_t> labels,
                                        std::span<const float> votes,
                                        std::span<const double> rows_of_class) {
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
  for (std::size_t k = 0; k < classes; ++k) rates[k] /= ruled_out[k];
  return rates;
}

/// The rate of errors that fall on all classes alike: where the line through the rates, over the
/// classes' shares, meets the share 0. The common classes count most, since the forest knows them
/// best.
double even_rate(std::span<const double> rates, std::span<const double> shares) {
  const double mean_share = dot(shares, shares);
  double spread = 1e-9;
  double covariance = 0;
  double lowest = 1;
  for (std::size_t k = 0; k < rates.size(); ++k) {
    spread += shares[k] * (shares[k] - mean_share) * (shares[k] - mean_share);
    covariance += shares[k] * (shares[k] - mean_share) * rates[k];
    if (shares[k] > 0) lowest = std::min(lowest, rates[k]);
  }
  return std::clamp(dot(shares, rates) - covariance / spread * mean_share, 0.0, lowest);
}

/// Of errors that fall on the classes by their shares: the rate over the share, at the median row.
double proportional_rate(std::span<const double> rates, std::span<const double> shares) {
  std::vector<std::pair<double, double>> ratios;
  for (std::size_t k = 0; k < rates.size(); ++k) {
    if (shares[k] > 0) ratios.emplace_back(rates[k] / shares[k], shares[k]);
  }
  std::ranges::sort(ratios);
  for (double below = 0; const auto& [ratio, share] : ratios) {
    below += share;
    if (below >= 0.5) return ratio;
  }
  return 0;
}

/// A class that is contradicted far beyond both of those is one that the forest does not know well,
/// such as water that looks like ground.
void split_rates(const std::vector<double>& rates, std::span<const double> rows_of_class,
                 Mender& mender) {
  const double all = std::reduce(rows_of_class.begin(), rows_of_class.end());
  std::vector<double> shares(rows_of_class.begin(), rows_of_class.end());
  for (double& share : shares) share /= std::max(all, 1.0);
  const double even = even_rate(rates, shares);
  const double proportional = proportional_rate(rates, shares);
  for (std::size_t k = 0; k < rates.size(); ++k) {
    const double excess = rates[k] - std::max(even, proportional * shares[k]);
    const double odds =
        excess > 0 ? std::pow(excess * (1 / shares[k] - 1) / kSuspiciousExcess, 6) : 0;
    mender.miss_rates.push_back(excess * odds / (1 + odds));
    mender.error_rates.push_back(rates[k] - mender.miss_rates[k]);
    mender.wrong += mender.error_rates[k] * (1 - shares[k]);
  }
  const double trust = std::pow(mender.wrong / std::hypot(mender.wrong, kOwnErrors), 2);
  for (std::size_t k = 0; k < rates.size(); ++k) {
    mender.miss_rates[k] += (1 - trust) * (1 - trust) * mender.error_rates[k];
    mender.error_rates[k] = std::max(trust * mender.error_rates[k], kLeastRate);
  }
}

/// A class that is one object has nothing like it in the other squares, so few of its labels seem
/// plausible, and errors elsewhere may hide that from split_rates. Its labels then stand at nine to
/// one, which only a row's neighbours can outweigh.
void spare_unlearnt_classes(std::span<const std::int32_t> labels,
                            std::span<const std::int32_t> plausible, Mender& mender) {
  for (std::int32_t k = 0; k < std::ssize(mender.miss_rates); ++k) {
    if (4 * std::ranges::count(plausible, k) >= std::ranges::count(labels, k)) continue;
    mender.miss_rates[k] = std::max(mender.miss_rates[k], 9 * mender.error_rates[k]);
  }
}

void weigh_label(const Mender& mender, std::span<const double> given, std::span<double> votes) {
  const double in_error = dot(given, mender.error_rates);
  for (double& vote : votes) vote = kVotePower * std::log(vote + kVoteFloor);
  softmax(votes);
  for (std::size_t k = 0; k < votes.size(); ++k) {
    votes[k] = (votes[k] + mender.miss_rates[k]) * (given[k] + in_error);
  }
  const double sum = std::reduce(votes.begin(), votes.end());
  for (double& share : votes) share /= sum;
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
  split_rates(contradiction_rates(labels, votes, rows_of_class), rows_of_class, mender);
  spare_unlearnt_classes(labels, plausible, mender);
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
