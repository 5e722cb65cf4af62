# Denoises a colour image with the Euclidean norm, under which the channels share their edges.
#
#   cloudcut run configs/colour.yaml
#   cloudcut run configs/colour.yaml --set input=photo.jpg --set output=clean.png
version: 1
vars:
  input: generate:scribbles
  output: out/colour.png
stages:
  - {type: read, path: "${input}"}
  - {type: grid}
  - id: clean
    type: denoise
    column: [red, green, blue]
    normalize: none
    norm: euclidean
    solver: pdhg
    tolerance: 1e-4
  - {type: write, path: "${output}"}
