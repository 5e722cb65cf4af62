# Partitions a scan into superpoints at two nested levels, and lists them with their adjacency.
#
#   cloudcut run configs/superpoints.yaml
#   cloudcut run configs/superpoints.yaml --set input=scan.laz --set output=superpoints.laz
version: 1
vars:
  input: generate:street
  output: out/superpoints.laz
  table: out/superpoints.csv
  adjacency: out/adjacency.csv
stages:
  - {type: read, path: "${input}"}
  - {type: features, k: 20}
  - {id: graph, type: knn, k: 8}
  - type: segment
    columns: [linearity, planarity, scattering, verticality, height]
    column_weights: [1, 1, 1, 1, 0.005]
    strength: [0.05, 0.5]
    min_size: 10
    table: "${table}"
    adjacency: "${adjacency}"
  - {type: write, path: "${output}"}
