#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/classify/hops.hpp>
#include <cloudcut/solvers/problems/classify/lesson.hpp>

#include <map>

namespace cloudcut::classify {
namespace {

constexpr double kExamples = 30000;
constexpr double kProbes = 2000;
constexpr double kUnlabelled = 4000;
constexpr std::size_t kProbeRows = 16;

Probe probe_around(const Source& source, const Adjacency& adjacency, Index example, Index row) {
  std::vector<Index> members = {row};
  Probe probe{example};
  for (Index u = 0; u < members.size(); ++u) {
    for (const Arc& arc : adjacency.of(members[u])) {
      const auto v = static_cast<Index>(std::ranges::find(members, arc.head) - members.begin());
      if (v < u || v == kProbeRows) continue;
      if (v == members.size()) members.push_back(arc.head);
      probe.edges.push_back({u, v});
      probe.weights.push_back(source.terraces.weight(source.graph, arc.edge()));
    }
  }
  probe.features = source.subject.features_of(members);
  return probe;
}

}  // namespace

void Lesson::add(Lesson other) {
  for (Probe& probe : other.probes) {
    probes.emplace_back(std::move(probe)).example += static_cast<Index>(examples.rows.size());
  }
  examples.add(other.examples);
  unlabelled.insert(unlabelled.end(), other.unlabelled.begin(), other.unlabelled.end());
}

Lesson gather_lesson(const Source& source, const Counts& counts, Buffer<std::uint8_t>* hops,
                     const Monitor& monitor) {
  const Subject& subject = source.subject;
  const std::size_t classes = counts.labelled.size();
  // The unlabelled rows are sampled as one more class.
  Buffer<std::int32_t> eligible(subject.rows(), -1);
  for (const Index row : source.rows) {
    eligible[row] =
        source.labels[row] < 0 ? static_cast<std::int32_t>(classes) : source.labels[row];
  }
  std::vector<double> rates = sampling_rates(counts.labelled, kExamples);
  rates.push_back(kUnlabelled / std::max(counts.unlabelled, 1.0));
  Buffer<Index> taken = sample_labelled(subject, eligible, rates);
  eligible = Buffer<std::int32_t>();
  const std::span others(
      std::ranges::stable_partition(taken, [&](Index row) { return source.labels[row] >= 0; }));
  const std::span rows(taken.data(), taken.size() - others.size());
  Lesson lesson{Examples::of(subject, rows, source.labels), {}, subject.features_of(others)};

  const Adjacency adjacency(source.graph);
  const Buffer<Index> patches = label_patches(subject, adjacency, source.labels);
  const std::vector<double> probe_rates = sampling_rates(counts.labelled, kProbes);
  std::map<Index, Index> first_example;
  std::vector<Index> probed;
  for (Index i = 0; i < rows.size(); ++i) {
    Examples::Row& example = lesson.examples.rows[i];
    example.patch = first_example.try_emplace(patches[rows[i]], i).first->second;
    if (example.lot >= probe_rates[example.label]) continue;
    lesson.probes.push_back(probe_around(source, adjacency, i, rows[i]));
    probed.push_back(rows[i]);
  }
  if (hops == nullptr) return lesson;
  Hops found = hops_to_labels(adjacency, source.labels, classes, monitor, patches, probed);
  *hops = std::move(found.of_rows);
  for (std::size_t i = 0; i < probed.size(); ++i) {
    const std::span own = std::span(found.of_held_out).subspan(i * classes, classes);
    lesson.probes[i].hops.assign(own.begin(), own.end());
  }
  return lesson;
}

}  // namespace cloudcut::classify
