# Denoises the reflectance of a scan, and changes nothing else in the file.
#
#   cloudcut run configs/reflectance.yaml
#   cloudcut run configs/reflectance.yaml --set input=scan.laz --set output=clean.laz
#   cloudcut run configs/reflectance.yaml --set 'input=tiles/*.laz' --set 'output=clean/{name}.laz'
version: 1
vars:
  input: generate:street
  output: out/clean.laz
stages:
  - {type: read, path: "${input}"}
  - {id: graph, type: knn, k: 8}
  - {id: clean, type: denoise, column: intensity, strength: auto}
  - {type: write, path: "${output}"}
