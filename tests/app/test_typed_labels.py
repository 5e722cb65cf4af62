"""Labels as people type them into a table, and as they paint them into an image."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw, ImageFilter

ROWS = 80
SIDE = np.arange(ROWS) // 40


def write_table(folder, labels, name="label"):
    x = np.arange(ROWS) % 40 / 7 + 50 * SIDE
    rows = [f"{a},{a * a % 1:.2f},{label}" for a, label in zip(x, labels, strict=True)]
    (folder / "in.csv").write_text("\n".join([f"x,y,{name}", *rows, ""]))


def column(folder, name):
    with (folder / "out.csv").open() as file:
        return [row[name] for row in csv.DictReader(file)]


@pytest.mark.parametrize("command", ["cluster", "classify", "smooth"])
@pytest.mark.parametrize(
    ("classes", "mark"),
    [
        (("elm", "oak"), "-1"),
        (("elm", "oak"), "?"),
        (("-1", "1"), ""),
        (("-1", "1"), "?"),
        (("0", "1"), "-1"),
    ],
)
def test_unknown_labels_are_filled_in(cloudcut, tmp_path, command, classes, mark):
    write_table(tmp_path, [mark if i % 4 else classes[k] for i, k in enumerate(SIDE)], "class")
    cloudcut(command, "in.csv", "out.csv")
    found = column(tmp_path, "cluster" if command == "cluster" else "class")
    assert [label.removesuffix(".0") for label in found] == [classes[k] for k in SIDE]


def test_rows_left_out_by_where_are_not_of_class_minus_one(cloudcut, tmp_path):
    write_table(tmp_path, ["" if i % 4 else 2 * k - 1 for i, k in enumerate(SIDE)])
    cloudcut("cluster", "in.csv", "out.csv")
    assert column(tmp_path, "cluster") == [str(2 * k - 1) for k in SIDE]
    cloudcut("cluster", "in.csv", "out.csv", "--where", "x > 20")
    assert set(column(tmp_path, "cluster")[:40]) == {""}


@pytest.mark.parametrize("command", ["classify", "smooth"])
def test_tiles_agree_on_what_minus_one_is(cloudcut, tmp_path, command):
    x, y, z = np.random.default_rng(0).random((3, 400))
    side = np.arange(400) // 200
    labels = np.where(np.arange(400) % 4, -1, 1 + side)
    np.savez(tmp_path / "in.npz", x=x + 50 * side, y=y, z=z, intensity=side, label=labels)
    cloudcut(command, "in.npz", "out.npz", "--tiles", "--tile-size", 20)
    assert_array_equal(np.load(tmp_path / "out.npz")["label"], 1 + side)


def test_minus_one_can_be_declared_unknown_beside_one(cloudcut, tmp_path):
    write_table(tmp_path, [-1 if i % 4 else 1 for i in range(ROWS)])
    assert "one class" in cloudcut("cluster", "in.csv", "out.csv", "--unknown=-1").stderr
    assert set(column(tmp_path, "cluster")) == {"1"}


@pytest.mark.parametrize("classes", [("-1", "1"), ("elm", "oak")])
def test_hold_out_and_evaluate_score_both_classes_and_no_mark(cloudcut, tmp_path, classes):
    write_table(tmp_path, ["?" if i % 4 == 0 else classes[k] for i, k in enumerate(SIDE)])
    summary = cloudcut.run(
        {"type": "read", "path": "in.csv"},
        {"id": "itself", "type": "evaluate", "column": "label", "truth": "label"},
        {"type": "hold_out", "keep": 0.2},
        {"type": "knn"},
        {"type": "cluster"},
        {"type": "evaluate", "column": "cluster"},
    )
    assert (summary["itself"]["scored"], summary["hold_out"]["kept"]) == (60, 12)
    assert summary["evaluate"]["scored"] == 48
    assert summary["evaluate"]["iou"] == dict.fromkeys(classes, 1)


SIZE = (60, 40)
RED, BLUE, WHITE = (230, 20, 20), (30, 60, 220), (255, 255, 255)
OBJECT = np.hypot(*(np.indices(SIZE[::-1]) - [[[20]], [[18]]])) < 12


def photo():
    noise = np.random.default_rng(0).normal(0, 5, (*OBJECT.shape, 3))
    levels = np.where(OBJECT[..., None], (200, 150, 60), (60, 130, 120)) + noise
    return Image.fromarray(levels.astype("u1"))


def painted(canvas, first=RED, second=BLUE, soft=False, width=3):
    """Soft strokes are drawn large, and shrunk."""
    zoom = 4 if soft else 1
    for paint, line in ((first, (12, 15, 24, 25)), (second, (40, 4, 54, 36))):
        mask = Image.new("L", (SIZE[0] * zoom, SIZE[1] * zoom))
        ImageDraw.Draw(mask).line([zoom * v for v in line], 255, width * zoom)
        mask = mask.resize(SIZE, Image.LANCZOS)
        if canvas.mode == "RGBA":
            layer = Image.new("RGBA", SIZE, paint[:3])
            layer.putalpha(mask.point(lambda level, alpha=paint[3]: level * alpha // 255))
            canvas.alpha_composite(layer)
        else:
            canvas.paste(paint, mask=mask)
    return canvas


def indexed(blank, first, second, colours, **info):
    image = painted(Image.new("L", SIZE, blank), first, second)
    image.putpalette([level for colour in colours for level in colour])
    image.info.update(info)
    return image


def white():
    return Image.new("RGB", SIZE, WHITE)


SCRIBBLES = {
    "rgb": lambda: painted(white()),
    "soft": lambda: painted(white(), soft=True),
    "soft and thin": lambda: painted(white(), soft=True, width=1),
    "soft palette": lambda: painted(white(), soft=True).quantize(24),
    "blurred": lambda: painted(white(), width=5).filter(ImageFilter.GaussianBlur(1.5)),
    "two greys": lambda: painted(white(), (128,) * 3, (0,) * 3, soft=True, width=5),
    "transparent": lambda: painted(Image.new("RGBA", SIZE), (*RED, 255), (*BLUE, 255)),
    "translucent": lambda: painted(Image.new("RGBA", SIZE), (*RED, 99), (*BLUE, 99), soft=True),
    "grey numbers": lambda: painted(Image.new("L", SIZE), 1, 2),
    "grey levels": lambda: painted(Image.new("L", SIZE), 255, 128),
    "white last": lambda: indexed(2, 1, 0, [BLUE, RED, WHITE]),
    "transparent last": lambda: indexed(2, 1, 0, [BLUE, RED, RED], transparency=2),
    "on the photo": lambda: painted(photo()),
    "soft on the photo": lambda: painted(photo(), soft=True, width=4),
}


@pytest.fixture
def segment(cloudcut, tmp_path, repository):
    def run(scribbles, config="scribbles", status=0):
        photo().save(tmp_path / "photo.png")
        scribbles.save(tmp_path / "strokes.png")
        settings = ["input=photo.png", "scribbles=strokes.png", "output=out.png"]
        words = [word for item in settings for word in ("--set", item)]
        done = cloudcut("run", repository / "configs" / f"{config}.yaml", *words, status=status)
        return done.stderr if status else np.asarray(Image.open(tmp_path / "out.png"))

    return run


@pytest.mark.parametrize("kind", SCRIBBLES)
def test_scribbles_in_any_png_find_the_object(segment, kind):
    found = segment(SCRIBBLES[kind]())
    assert_array_equal(np.unique(found), [1, 2])
    assert np.mean((found == 1) == OBJECT) > 0.99


def test_a_cut_takes_red_for_the_object(segment):
    assert np.mean(segment(SCRIBBLES["soft"](), "superpixels") == OBJECT) > 0.97


def test_a_palette_with_0_unmarked_keeps_its_indices(segment):
    found = segment(indexed(0, 7, 3, [WHITE] * 8))
    assert np.mean(found == np.where(OBJECT, 7, 3)) > 0.99
    distance = np.hypot(*(np.indices(OBJECT.shape) - [[[20]], [[18]]]))
    trimap = Image.fromarray(np.select([distance < 9, distance < 15], [2, 0], 1).astype("u1"))
    trimap.putpalette([*RED, *WHITE, *BLUE])
    assert np.mean(segment(trimap) == np.where(OBJECT, 2, 1)) > 0.99


def test_an_image_with_no_strokes_is_refused_by_its_name(segment):
    assert "strokes.png: no stroke" in segment(photo(), status=1)
    other = Image.fromarray(np.random.default_rng(1).integers(256, size=(40, 60, 3), dtype="u1"))
    assert "strokes.png: it has neither" in segment(other, status=1)
