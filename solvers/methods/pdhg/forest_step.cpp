// The dual step under the metric K_l K_l' on each of L forests: equations (13) to (15) of
// Moellenhoff, Ye, Wu and Cremers. With d the outflow that a tree's own edges cause, the step
// projects f = d + sigma x on the outflows that the tree can carry, and that projection is f less
// its total-variation denoising. With Sigma = 1 / sqrt(L), K' Sigma K is then that much of a sum of
// orthogonal projections, each on the vertices of one forest. So T_v = sqrt(L) / (the forests that
// touch v) is safe, and never shorter than the paper's 1 / sqrt(L).

#include <cloudcut/core/buckets.hpp>
#include <cloudcut/graph/rooted_trees.hpp>
#include <cloudcut/solvers/methods/pdhg/dual_step.hpp>
#include <cloudcut/solvers/methods/tree/projection.hpp>

#include <cmath>
#include <mutex>
#include <utility>

namespace cloudcut::pdhg {
namespace {

constexpr std::size_t kNodesPerTask = 4096;

struct Workspace {
  tree::ChainSolver chain_solver;
  tree::TreeSolver tree_solver;
  Buffer<double> target;
  Buffer<double> denoised;
};

/// Holds no more workspaces than there have been tasks running at once.
class WorkspacePool {
 public:
  Workspace take() {
    const std::lock_guard lock(mutex_);
    if (idle_.empty()) return {};
    Workspace workspace = std::move(idle_.back());
    idle_.pop_back();
    return workspace;
  }
  void give_back(Workspace workspace) {
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(workspace));
  }

 private:
  std::mutex mutex_;
  std::vector<Workspace> idle_;
};

class ForestStep : public DualStep {
 public:
  ForestStep(const TotalVariation& variation, const Forests& forests)
      : trees_(variation.vertex_count, variation.edges, forests),
        width_(variation.width),
        step_(1 / std::sqrt(std::max<double>(forests.count, 1))),
        capacities_(trees_.node_count()),
        outflows_(trees_.node_count() * width_, 0.0),
        nodes_(group_by_bucket(trees_.vertex, variation.vertex_count)) {
    parallel_for(trees_.node_count(), [&](std::size_t node) {
      capacities_[node] = trees_.edge[node] == kNoIndex ? 0 : variation.capacity(trees_.edge[node]);
    });
    trees_.edge = {};
    plan_tasks();
  }

  Buffer<double> primal_steps() const override {
    Buffer<double> steps(nodes_.size());
    parallel_for(steps.size(), [&](std::size_t v) {
      steps[v] = 1 / (step_ * std::max<Index>(nodes_[v].size(), 1));
    });
    return steps;
  }

  void ascend(std::span<const double> x, double sigma, std::span<double> outflow) override {
    parallel_tasks((first_tree_.size() - 1) * width_, [&](std::size_t task) {
      const std::size_t batch = task / width_;
      Workspace workspace = pool_.take();
      for (Index t = first_tree_[batch]; t < first_tree_[batch + 1]; ++t) {
        project(t, task % width_, x, sigma * step_, workspace);
      }
      pool_.give_back(std::move(workspace));
    });
    parallel_for(nodes_.size(), [&](std::size_t v) {
      for (std::size_t c = 0; c < width_; ++c) {
        const double* own = outflows_.data() + c * trees_.node_count();
        double sum = 0;
        for (const Index node : nodes_[v]) sum += own[node];
        outflow[v * width_ + c] = sum;
      }
    });
  }

 private:
  void plan_tasks() {
    first_tree_.assign(1, 0);
    for (Index t = 0; t < trees_.tree_count(); ++t) {
      const Index end = trees_.first[t + 1];
      bool path = true;
      for (Index node = trees_.first[t] + 1; node < end && path; ++node) {
        path = trees_.first[t] + trees_.parent[node] + 1 == node;
      }
      is_path_.push_back(path);
      if (end - trees_.first[first_tree_.back()] >= kNodesPerTask || end == trees_.node_count()) {
        first_tree_.push_back(t + 1);
      }
    }
  }

  void project(Index t, std::size_t c, std::span<const double> x, double sigma, Workspace& work) {
    const std::size_t begin = trees_.first[t];
    const std::size_t count = trees_.first[t + 1] - begin;
    const std::span<const double> capacities(capacities_.data() + begin, count);
    const std::span<double> outflow(outflows_.data() + c * trees_.node_count() + begin, count);
    work.target.resize(count);
    work.denoised.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      work.target[i] = outflow[i] + sigma * x[trees_.vertex[begin + i] * width_ + c];
    }

    if (is_path_[t]) {
      return tree::project(work.chain_solver, work.target, capacities, work.denoised, outflow);
    }
    const std::span<const Index> parents(trees_.parent.data() + begin, count);
    tree::project(work.tree_solver, work.target, parents, capacities, work.denoised, outflow);
  }

  RootedTrees trees_;
  std::size_t width_;
  double step_;
  Buffer<double> capacities_;  ///< of each node's edge to its parent
  Buffer<double> outflows_;    ///< of the nodes, coordinate after coordinate
  std::vector<bool> is_path_;
  std::vector<Index> first_tree_;  ///< of each batch of trees
  Buckets nodes_;                  ///< of each vertex
  WorkspacePool pool_;
};

}  // namespace

std::unique_ptr<DualStep> forest_step(const TotalVariation& variation, const Forests& forests) {
  return std::make_unique<ForestStep>(variation, forests);
}

}  // namespace cloudcut::pdhg
