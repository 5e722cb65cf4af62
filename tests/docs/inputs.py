"""Small generated files under the names that the manual's examples use."""

import numpy as np
import pandas as pd
from PIL import Image

import cloudcut

# The file behind an id that a fragment of a pipeline reads without defining it.
SOURCES = {
    "north": "north.laz",
    "south": "south.laz",
    "photo": "photo.png",
    "scribbles": "strokes.png",
}

NETWORK = "p max 4 4\nn 1 s\nn 4 t\na 1 2 3\na 2 3 1\na 2 4 1\na 3 4 5\n"


def write_clouds(folder, random):
    scan = dict(cloudcut.read("generate:street,rows=3000"))
    rows = len(scan["x"])
    scan |= {colour: scan["intensity"] for colour in ("red", "green", "blue")}
    for name in ("scan", "other", "north", "south", "survey"):
        cloudcut.write(folder / f"{name}.laz", scan)
    cloudcut.write(folder / "predicted.laz", cloudcut.read("generate:street_buildings,rows=3000"))
    for name, part in {"a": scan["y"] < 0, "b": scan["y"] >= 0}.items():
        cloudcut.write(folder / f"tiles/{name}.laz", {key: scan[key][part] for key in scan})

    _, classes = np.unique(scan["classification"], return_inverse=True)
    scan |= {
        "scores": np.eye(classes.max() + 1)[classes] + random.random((rows, classes.max() + 1)),
        "features": random.random((rows, 4)),
        "height": scan["z"],
        "planarity": random.random(rows),
    }
    np.savez(folder / "scan.npz", **scan)


def write_flight(folder):
    flight = dict(cloudcut.read("generate:airborne,rows=12000"))
    cloudcut.write(folder / "flight.laz", flight)
    is_painted = np.arange(len(flight["x"])) % 50 == 0
    painted = flight | {"classification": flight["classification"] * is_painted}
    cloudcut.write(folder / "painted.laz", painted)
    for name, part in {"west": flight["x"] < 20, "east": flight["x"] >= 20}.items():
        cloudcut.write(folder / f"flight/{name}.laz", {key: flight[key][part] for key in flight})


def write_tables(folder, random):
    classes = np.arange(90) % 3
    length, width = (classes + random.normal(0, 0.2, 90) for _ in range(2))
    species = np.where(np.arange(90) < 12, np.array(["a", "b", "c"])[classes], "")
    for name, labels in {"flowers": "species", "table": "label"}.items():
        table = pd.DataFrame({"length": length, "width": width, labels: species})
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "network.max").write_text(NETWORK)


def write_images(folder):
    image = cloudcut.read("generate:scribbles,rows=3600")
    for name in ("photo.png", "photo.jpg"):
        colours = np.column_stack([image[colour] for colour in ("red", "green", "blue")])
        Image.fromarray(colours.reshape(*image.shape, 3)).save(folder / name)
    cloudcut.run(
        {
            "stages": [
                {"type": "read", "path": "generate:scribbles,rows=3600"},
                {"type": "write", "path": folder / "strokes.png", "channels": "label"},
            ]
        }
    )


def write_inputs(folder):
    random = np.random.default_rng(1)
    write_clouds(folder, random)
    write_flight(folder)
    cloudcut.classify(cloudcut.read(folder / "painted.laz"), save_model=folder / "town.model")
    write_tables(folder, random)
    write_images(folder)
