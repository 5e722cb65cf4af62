# Removes the stripes and then the noise from a survey of any size, with no seams between its files.
#
#   cloudcut run configs/destripe.yaml --set input=flight --memory 2G --resume
#
# `cloudcut raster out/clean intensity.tif` then makes the intensity image.
version: 1
vars:
  input: generate:airborne,rows=60000
  output: out/clean/
tiles: true
stages:
  - {type: read, path: "${input}"}
  - {type: destripe, column: intensity}
  - {type: knn}
  - {type: denoise, column: intensity}
  - {type: write, path: "${output}"}
