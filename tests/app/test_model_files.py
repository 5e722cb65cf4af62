"""The file that `classify --save-model` writes, read here as docs/classify.md describes it."""

import struct
from pathlib import Path

import laspy
import numpy as np
import pytest

# Saved from generate:airborne,rows=12000,seed=1 with 10 labels a class. It is never made anew: if
# it fails, a feature has changed its meaning, and the format needs another version.
VERSION_1 = Path(__file__).with_name("town_1.model")


def sealed(body, version=1):
    digest = 0xCBF29CE484222325
    for byte in body:
        digest = (digest ^ byte) * 0x100000001B3 % 2**64
    return f"cloudcut model {version} {digest:016x}\n".encode() + body


class Reader:
    def __init__(self, body):
        self.body, self.at = body, 0

    def take(self, layout):
        values = struct.unpack_from("<" + layout, self.body, self.at)
        self.at += struct.calcsize("<" + layout)
        return values[0] if len(values) == 1 else values

    def list(self, item):
        return [self.take(item) if isinstance(item, str) else item() for _ in range(self.take("Q"))]

    def text(self):
        return b"".join(self.list("c")).decode()

    def column(self):
        return self.text(), self.list(self.text), self.list("d"), self.take("ddB")


def test_a_model_of_version_1_still_labels_another_town(cloudcut, tmp_path):
    source = "generate:airborne,rows=12000,seed=2"
    cloudcut("convert", source, "truth.laz")
    cloudcut("classify", source, "out.laz", "--model", VERSION_1)
    truth, found = (laspy.read(tmp_path / name).classification for name in ("truth.laz", "out.laz"))
    assert np.bincount(found)[[2, 5, 6, 11]] == pytest.approx([6940, 538, 1036, 3486], abs=10)
    assert np.mean(np.array(truth) == np.array(found)) > 0.85


def test_the_documented_layout_gives_the_labels_of_the_program(cloudcut, tmp_path):
    values = np.random.default_rng(0).normal(5, 1, (200, 2))
    label = np.where(np.arange(200) < 40, np.where(values.sum(axis=1) > 10, 7, 3), -1)
    np.savez(tmp_path / "in.npz", v=values, label=label)
    cloudcut("classify", "in.npz", "out.npz", "--save-model", "m")
    cloudcut("classify", "in.npz", "out.npz", "--model", "m")
    body = (tmp_path / "m").read_bytes().split(b"\n", 1)[1]
    assert sealed(body) == (tmp_path / "m").read_bytes()

    file = Reader(body)
    assert (file.text(), file.list(file.text), file.take("Bdd")) == ("label", ["3", "7"], (0, 0, 0))
    ((name, words, medians, _),) = file.list(file.column)
    assert (name, words, file.take("QQ")) == ("v", [], (2, 2))
    trees = file.list(lambda: file.list("fHHI"))
    priors, _, _, _ = file.list("d"), file.take("dddd"), file.list("d"), file.list("d")
    assert file.at == len(body) and len(trees) == 100

    def vote(tree, row):
        at = 0
        while tree[at][3] != at:
            at = tree[at][3] + int(row[tree[at][1]] > tree[at][0])
        return tree[at][2]

    rows = (values - medians).astype("f4")
    votes = np.array(
        [np.bincount([vote(tree, row) for tree in trees], minlength=2) for row in rows]
    )
    expected = np.array([3, 7])[np.argmax((votes / 100 + 0.01) * priors, axis=1)]
    assert np.array_equal(np.load(tmp_path / "out.npz")["label"], expected)


def test_a_damaged_model_is_refused(cloudcut, tmp_path):
    whole = VERSION_1.read_bytes()
    body = whole.split(b"\n", 1)[1]
    first_leaf = body.index(struct.pack("<fH", np.inf, 0))
    damaged = [b"", whole[:20], whole[:-1], whole + b"\0", whole.replace(b"\n", b"\r\n")]
    for at in (0, 15, 20, 40, len(whole) // 2, len(whole) - 1):
        damaged.append(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
    # These have the right digest: cut short, a list too long, a vote for no class, and a loop.
    damaged += [sealed(body[:-9]), sealed(b"\xff" * 8 + body[8:])]
    for offset, patch in ((6, b"\x09\0"), (8, b"\0\0\0\0")):
        at = first_leaf + offset
        damaged.append(sealed(body[:at] + patch + body[at + len(patch) :]))
    for content in damaged:
        (tmp_path / "bad.model").write_bytes(content)
        done = cloudcut(
            "classify", "generate:airborne,rows=500", "out.laz", "--model", "bad.model", status=1
        )
        assert "bad.model" in done.stderr and not (tmp_path / "out.laz").exists()


def test_a_later_version_asks_for_an_upgrade(cloudcut, tmp_path):
    (tmp_path / "new.model").write_bytes(sealed(b"anything", version=2))
    done = cloudcut(
        "classify", "generate:airborne,rows=500", "out.laz", "--model", "new.model", status=1
    )
    assert "version 2" in done.stderr and "upgrade" in done.stderr


def test_a_model_of_the_classes_minus_1_and_1_is_read_back(cloudcut, tmp_path):
    values = np.linspace(-1, 1, 40)
    np.savez(tmp_path / "in.npz", v=values, label=np.sign(values).astype("i4"))
    np.savez(tmp_path / "new.npz", v=[0.7, -0.7])
    cloudcut("classify", "in.npz", "out.npz", "--save-model", "m")
    cloudcut("classify", "new.npz", "out.npz", "--model", "m")
    assert np.load(tmp_path / "out.npz")["label"].tolist() == [1, -1]
