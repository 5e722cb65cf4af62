# Draws the generated street before and after denoising, and at three strengths. The manual's
# pictures are these, with `folder` set to docs/figures.
#
#   cloudcut run configs/pictures.yaml
version: 1
vars: {folder: out}
stages:
  - {type: generate, dataset: street, rows: 130000, noise: 0.08}
  - {id: open_side, type: filter, where: "y > -7.5 and y < 11"}
  - {type: knn}
  - {id: weak, type: denoise, output: weak, strength: 0.03}
  - {id: good, type: denoise, output: good}
  - {id: strong, type: denoise, output: strong, strength: 5}
  - {type: render, path: "${folder}/street.png", columns: [intensity, good], size: 620}
  - {type: render, path: "${folder}/strengths.png", columns: [weak, good, strong], size: 460}
