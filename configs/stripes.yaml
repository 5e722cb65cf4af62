# Draws the generated airborne survey as it was flown, and after destripe and denoise. The picture of
# the README is this, with `folder` set to docs/figures.
#
#   cloudcut run configs/stripes.yaml
version: 1
vars: {folder: out}
stages:
  - {type: generate, dataset: airborne}
  - {type: destripe, output: clean}
  - {type: knn}
  - {type: denoise, column: clean}
  - {type: render, path: "${folder}/stripes.png", columns: [intensity, clean], view: top, size: 560}
