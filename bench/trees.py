"""Our forest beside XGBoost and scikit-learn's, on the same features and labels, with no graph."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import THREADS, cloudcut, data_path, print_table, run_stages, stage
from labelled import TUNED, Cloud
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from xgboost import XGBClassifier

PEERS: dict[str, Any] = {
    "XGBoost": XGBClassifier,
    "random forest": RandomForestClassifier,
    "extra trees": ExtraTreesClassifier,
}
ROWS = 20_000
DRAWS = 5


def trial(features: Any, known: Any, folder: Path) -> Iterator[tuple[Any, float]]:
    """What each finds, and in how many seconds. Ours has them for applying a saved model."""
    source, target, model = (folder / name for name in ("in.npz", "out.npz", "model"))
    np.savez(source, features=features[known > 0], label=known[known > 0])
    cloudcut("classify", source, target, "--save-model", model, "--strength", 0, "--blend", 0)
    np.savez(source, features=features)
    seconds = stage(cloudcut("classify", source, target, "--model", model), "classify")["seconds"]
    yield np.load(target)["label"], seconds
    codes, classes = np.unique(known[known > 0], return_inverse=True)
    for peer in PEERS.values():
        fitted = peer(n_estimators=100, n_jobs=THREADS).fit(features[known > 0], classes)
        start = time.perf_counter()
        found = codes[fitted.predict(features)]
        yield found, time.perf_counter() - start


def rows(folder: Path) -> Iterator[list[object]]:
    scores: dict[str, list[Any]] = {"20": [], "200": []}
    for path in TUNED.values():
        cloud = Cloud.read(data_path(f"lidar/{path}"))
        run_stages(
            {"type": "read", "path": data_path(f"lidar/{path}")},
            {"type": "features", "compute": "scales,height"},
            {"type": "write", "path": folder / "features.npz"},
        )
        columns = np.load(folder / "features.npz")
        names = [name for name in columns if name[-2:-1] == "_" or name in ("height", "intensity")]
        features = np.nan_to_num(np.column_stack([columns[name] for name in names]).astype("f4"))
        for how, all_scores in scores.items():
            for seed in range(DRAWS):
                known = cloud.drawn(how, seed)
                is_taken = np.random.default_rng(seed).random(len(known)) < ROWS / len(known)
                taken = np.flatnonzero(is_taken | (known > 0))
                part = Cloud(None, cloud.points[taken], known[taken], cloud.truth[taken], "")
                results = trial(features[taken], known[taken], folder)
                all_scores.append(
                    [
                        (part.mean_iou(found, known[taken]), 1e6 * s / len(taken))
                        for found, s in results
                    ]
                )
    few, many = (np.mean(all_scores, axis=0) for all_scores in scores.values())
    for i, name in enumerate(["ours", *PEERS]):
        yield [name, f"{few[i, 0]:.1f}", f"{many[i, 0]:.1f}", f"{many[i, 1]:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["trees", "20 a class", "200 a class", "µs a row"], rows(Path(scratch)))
