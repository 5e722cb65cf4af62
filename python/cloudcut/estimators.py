"""Estimators for scikit-learn, which `pip install cloudcut[sklearn]` adds."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _stages

__all__ = ["SemiSupervisedClustering"]


class SemiSupervisedClustering(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Spreads the labels of a few samples over the graph of nearest neighbours.

    Where cross-validation clearly favours it, the solver starts from what a forest and a logistic
    regression learn of the samples; `options={"start": "features"}` always does.

    As elsewhere in scikit-learn, -1 in `y` marks a sample with no label. A `y` of only -1 and 1 is
    the exception: those are two classes.

    Parameters
    ----------
    k, weights, metric
        As in cloudcut.knn.
    method
        As in cloudcut.cluster.
    options
        Further keywords of cloudcut.cluster.
    threads
        The most threads to use; by default all cores.

    Attributes
    ----------
    classes_
        The labels that were given.
    transduction_
        The label of each sample of `fit`. One that no path links to a labelled sample takes the
        vote of its nearest neighbours among those that are linked, as new samples do in `predict`.
    result_
        What cloudcut.cluster returned, with classes as positions in `classes_`. None if every
        sample had a label.
    """

    def __init__(
        self,
        k: int = 10,
        *,
        weights: str = "local_scaling",
        metric: str = "euclidean",
        method: str = "ginzburg_landau",
        options: Mapping[str, Any] | None = None,
        threads: int | None = None,
    ) -> None:
        self.k = k
        self.weights = weights
        self.metric = metric
        self.method = method
        self.options = options
        self.threads = threads

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        samples, labels = validate_data(self, X, y)
        known = is_labelled(labels)
        if not known.any():
            raise ValueError("no sample has a label; label a few of each class")
        check_classification_targets(labels[known])
        codes = np.full(len(labels), -1, np.int32)
        self.classes_, codes[known] = np.unique(labels[known], return_inverse=True)

        linking: dict[str, Any] = {"k": self.k, "weights": self.weights, "metric": self.metric}
        solving: dict[str, Any] = {"method": self.method, **(self.options or {})}
        if solving["method"] == "ginzburg_landau" and solving.get("start") != "graph":
            solving.setdefault("features", samples)
        self.result_ = None
        if not known.all():
            graph = _stages.knn(samples, **linking, threads=self.threads)
            self.result_ = _stages.cluster(codes, graph, **solving, threads=self.threads)
            codes = self.result_.values.copy()

        linked = codes >= 0
        self._vote = KNeighborsClassifier(
            min(self.k, linked.sum()), weights="distance", metric=self.metric, n_jobs=self.threads
        ).fit(samples[linked], codes[linked])
        if not linked.all():
            codes[~linked] = self._vote.predict(samples[~linked])
        self.transduction_: NDArray[Any] = self.classes_[codes]
        return self

    def fit_predict(self, X: ArrayLike, y: ArrayLike) -> NDArray[Any]:
        """Fits, and returns the label of each sample."""
        return self.fit(X, y).transduction_

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Labels new samples by the vote of their k nearest among those of `fit`."""
        check_is_fitted(self, "transduction_")
        return np.asarray(self.classes_[self._vote.predict(validate_data(self, X, reset=False))])


def is_labelled(labels: NDArray[Any]) -> NDArray[np.bool_]:
    known = np.asarray(labels != -1)
    is_signed_pair = known.any() and np.all(labels[known] == 1)
    return np.ones_like(known) if is_signed_pair else known
