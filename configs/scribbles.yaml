# Segments a photo from scribbles: a PNG of the same size, with a colour for each region.
#
#   cloudcut run configs/scribbles.yaml
#   cloudcut run configs/scribbles.yaml --set input=photo.jpg --set scribbles=strokes.png
version: 1
vars:
  input: generate:scribbles
  scribbles: generate:scribbles
  output: out/regions.png
stages:
  - {id: photo, type: read, path: "${input}"}
  - {id: strokes, type: read, path: "${scribbles}"}
  - {type: merge, input: [photo, strokes], mode: columns}
  - {type: grid, weights: contrast}
  - {type: cluster, method: total_variation, labels: label, unknown: 0}
  - {type: write, path: "${output}", channels: cluster}
