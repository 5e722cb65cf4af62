# Segments a photo from scribbles, on its graph of patches. The scribbles are a PNG of the same
# size, with a colour for each region. `cluster` learns the colours beneath them for its start.
#
#   cloudcut run configs/photo.yaml
#   cloudcut run configs/photo.yaml --set input=photo.jpg --set scribbles=strokes.png
version: 1
vars:
  input: generate:scribbles
  scribbles: generate:scribbles
  output: out/photo.png
stages:
  - {id: photo, type: read, path: "${input}"}
  - {id: strokes, type: read, path: "${scribbles}"}
  - {type: merge, input: [photo, strokes], mode: columns}
  - {type: patches}
  - {type: cluster, labels: label, unknown: 0, confidence: none}
  - {type: write, path: "${output}", channels: cluster}
