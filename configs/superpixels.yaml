# Cuts an object out of a photo, with labels that agree within each superpixel. The scribbles are a
# PNG of the same size: red, or index 1, on the object, and blue, or 2, on the background. In the
# generated image, the 1s are on the lawn.
#
#   cloudcut run configs/superpixels.yaml
#   cloudcut run configs/superpixels.yaml --set input=photo.jpg --set scribbles=strokes.png
version: 1
vars:
  input: generate:scribbles
  scribbles: generate:scribbles
  output: out/object.png
stages:
  - {id: photo, type: read, path: "${input}"}
  - {id: strokes, type: read, path: "${scribbles}"}
  - {type: merge, input: [photo, strokes], mode: columns}
  - {type: grid, weights: contrast}
  # The position keeps the superpixels compact.
  - type: segment
    columns: [red, green, blue, x, y]
    column_weights: [1, 1, 1, 4, 4]
    strength: 20000
    min_size: 50
  - {type: mincut, column: label, evidence: scribbles, regions: segment}
  - {type: write, path: "${output}", channels: side}
