# Separates two noisy moons in 100 dimensions, from labels on 3% of the rows and from none. The
# summary holds the accuracy of each.
#
#   cloudcut run configs/moons.yaml
#   cloudcut run configs/moons.yaml --set input=generate:half_circles
version: 1
vars:
  input: generate:two_moons
  output: out/moons.npz
stages:
  - {type: read, path: "${input}"}
  - {type: pca, dimensions: 50}
  - {id: graph, type: knn, k: 10, weights: local_scaling}
  - {id: spread, type: cluster}
  - {id: spread_score, type: evaluate, column: cluster}
  - {id: found, type: cluster, clusters: 2, output: moon, confidence: none}
  - {id: found_score, type: evaluate, column: moon, match: true}
  - {type: write, path: "${output}"}
