"""Photos segmented from scribbles: Dice (and seconds) beside OpenCV's GrabCut, and of Nystrom."""

import argparse
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from common import THREADS, best_time, data_path, print_table, stage
from cuts import PHOTOS, columns_of
from scipy.ndimage import distance_transform_edt
from scribbles import dice_of, file_of, segment

# No default was chosen with these in view.
KEPT_ASIDE = ["181079", "24077", "388016", "cross", "person6", "tennis", "grave"]

Method = Callable[[str, Path], tuple[float, float]]


def measure(options: dict[str, object], photo: str, folder: Path) -> tuple[float, float]:
    dice, summary = segment("photo.yaml", photo, options, folder)
    # Nystrom weighs its own graph.
    timed = ["cluster"] if options.get("solver") == "nystrom" else ["patches", "cluster"]
    return dice, sum(stage(summary, name)["seconds"] for name in timed)


def grab_cut(photo: str, folder: Path) -> tuple[float, float]:
    """Five iterations. Each unmarked pixel starts as probably of its nearest scribble's class."""
    image = cv2.imread(str(file_of(photo, ".jpg")))
    assert image is not None
    scribbles = columns_of(file_of(photo, "_scribbles.png"), folder)["label"]
    scribbles = scribbles.reshape(image.shape[:2])
    to_object, to_background = (distance_transform_edt(scribbles != label) for label in (1, 2))
    mask = np.where(to_object < to_background, cv2.GC_PR_FGD, cv2.GC_PR_BGD).astype(np.uint8)
    mask[scribbles == 1], mask[scribbles == 2] = cv2.GC_FGD, cv2.GC_BGD
    models = np.zeros((1, 65)), np.zeros((1, 65))
    cv2.setRNGSeed(0)
    cv2.setNumThreads(THREADS)
    run = partial(cv2.grabCut, image, mask, (0, 0, 0, 0), *models, 5, cv2.GC_INIT_WITH_MASK)
    seconds, _ = best_time(run, 1)
    return dice_of(np.isin(mask, (cv2.GC_FGD, cv2.GC_PR_FGD)).ravel(), photo, folder), seconds


def compare(
    photos: Sequence[str], methods: Mapping[str, Method], means: Mapping[str, Sequence[str]]
) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = {p: np.array([run(p, Path(folder)) for run in methods.values()]) for p in photos}
    for name, members in means.items():
        if set(members) <= set(photos):
            rows[name] = np.mean([rows[photo] for photo in members], axis=0)
    print_table(
        ["photo", *methods],
        ([name, *(f"{score:.3f} ({s:.2f})" for score, s in row)] for name, row in rows.items()),
    )


def main() -> None:
    harder = sorted(path.stem for path in data_path("photos").glob("*.jpg"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", nargs="*", default=[*PHOTOS, *harder])
    parser.add_argument("--device", default="cpu", choices=["cpu", "cuda"])
    arguments = parser.parse_args()
    compare(
        arguments.photos,
        {"ours": partial(measure, {"device": arguments.device}), "GrabCut": grab_cut},
        {
            "mean of the first 4": PHOTOS,
            f"mean of the other {len(harder)}": harder,
            f"mean of the {len(KEPT_ASIDE)} kept aside": KEPT_ASIDE,
            "mean of all": arguments.photos,
        },
    )
    print()
    compare(
        [photo for photo in arguments.photos if photo in PHOTOS],
        {
            "nystrom": partial(measure, {"solver": "nystrom"}),
            "nystrom, step 0.1": partial(measure, {"solver": "nystrom", "step_size": 0.1}),
        },
        {"mean": PHOTOS},
    )


if __name__ == "__main__":
    main()
