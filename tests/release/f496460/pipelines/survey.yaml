# Denoises a survey of any size in bounded memory, with no seams between its files.
#
#   cloudcut run configs/survey.yaml --set input=tiles --memory 2G --resume
version: 1
vars:
  input: generate:street,rows=60000
  output: out/survey/
# Every point is proven within 0.01 standard deviations of the result in one piece.
tiles: {size: 100, tolerance: 0.01}
stages:
  - {type: read, path: "${input}"}
  - {type: knn, k: 8}
  - {type: denoise, column: intensity, strength: auto}
  - {type: write, path: "${output}"}
