# Denoises a dense scan faster: solves on one point per voxel, weighted by how many points it stands
# for, then carries the result to every point. Detail finer than a voxel is lost.
#
#   cloudcut run configs/thinned.yaml
#   cloudcut run configs/thinned.yaml --set input=scan.laz --set output=clean.laz --set thin.size=0.5
version: 1
vars:
  input: generate:street
  output: out/thinned.laz
stages:
  - {id: scan, type: read, path: "${input}"}
  - {id: thin, type: voxel, size: 0.2}
  - {id: graph, type: knn, k: 8}
  - {id: clean, type: denoise, column: intensity, row_weights: count, strength: auto}
  - {type: propagate, input: [scan, clean], columns: [intensity]}
  - {type: write, path: "${output}"}
