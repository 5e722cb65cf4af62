# Tells the digit 4 from the digit 9 with 3% of the labels, and scores the other rows. As it stands
# it takes generated digits. For MNIST, whose files datasets/README.md locates, set `input` to the
# glob mnist/*-images-*.gz.
#
#   cloudcut run configs/mnist_4_9.yaml
#   cloudcut run configs/mnist_4_9.yaml --set keep=0.1 --set seed=1
version: 1
vars:
  input: generate:digits
  keep: 0.03
  seed: 0
  output: out/digits.npz
stages:
  - {type: read, path: "${input}"}
  - {type: filter, where: "label in [4, 9]"}
  - {type: pca, dimensions: 50}
  - {id: graph, type: knn, k: 10, weights: local_scaling}
  - {type: hold_out, keep: "${keep}", seed: "${seed}"}
  - {type: cluster}
  - {type: evaluate, column: cluster}
  - {type: write, path: "${output}"}
