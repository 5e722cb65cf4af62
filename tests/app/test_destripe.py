"""destripe, against surveys whose lines have known errors."""

import json
import re

import laspy
import numpy as np
import pandas as pd
import pytest
from app.conftest import Program

GAINS = np.array([1.4, 0.7, 1.1, 0.85])


def flight(lines=4, points=12_000, seed=0, noise=0.05):
    """Lines that agree, 30 m wide and 18 m apart, over patches of level ground."""
    random = np.random.default_rng(seed)
    line = np.repeat(np.arange(lines), points)
    across, y = random.uniform(-15, 15, line.size), random.uniform(0, points / 120, line.size)
    x = 18 * line + across
    patches = random.uniform(400, 1600, (64, 64))
    truth = patches[(x // 9).astype(int) % 64, (y // 7).astype(int) % 64]
    return {
        "x": x,
        "y": y,
        "z": random.normal(0.3, 0.02, line.size),
        "intensity": truth * random.normal(1, noise, line.size),
        "point_source_id": (line + 1).astype(np.uint16),
        "gps_time": 100 * line + y / 50,
        "scan_angle_rank": np.degrees(np.arctan(across / 35)).round().astype(np.int8),
    }


def striped(cloud, gains=GAINS):
    return cloud | {"intensity": cloud["intensity"] * gains[cloud["point_source_id"] - 1]}


def without(cloud, *names):
    return {name: column for name, column in cloud.items() if name not in names}


def destripe(cloudcut, cloud, *flags, command="destripe"):
    """The stage's summary with the run's `stderr`, and the output."""
    np.savez(cloudcut.folder / "in.npz", **cloud)
    done = cloudcut(command, "in.npz", "out.npz", "--summary", "summary.json", *flags)
    stages = json.loads((cloudcut.folder / "summary.json").read_text())["stages"]
    return stages[1] | {"stderr": done.stderr}, dict(np.load(cloudcut.folder / "out.npz"))


def error(found, expected):
    """The RMS of their ratio, up to one common factor."""
    return np.std(np.log(found / expected))


def disagreement(cloud, values, side):
    """As the manual defines it."""
    cubes = {axis: np.floor(cloud[axis] / side) for axis in "xyz"}
    table = pd.DataFrame({**cubes, "line": cloud["point_source_id"], "value": values})
    table = table[table.groupby([*"xyz", "line"]).value.transform("size") >= 3]
    table = table[table.groupby([*"xyz"]).line.transform("nunique") >= 2]
    of_line, of_cube = (
        table.groupby(keys).value.transform("mean") for keys in ([*"xyz", "line"], [*"xyz"])
    )
    return np.sqrt(np.mean((of_line - of_cube) ** 2)) / table.value.mean()


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    program = Program(tmp_path_factory.mktemp("town"))
    program("convert", "generate:airborne,rows=120000", "town.npz")
    return dict(np.load(program.folder / "town.npz"))


def test_the_gains_of_the_generated_survey_are_undone(cloudcut, town):
    summary, out = destripe(cloudcut, town)
    assert summary["groups"] == 6
    assert {"gain", "angle", "along"} <= set(summary["terms"])
    assert np.std(np.log(town["gain"])) > 0.2
    # The same noise is on both sides, so any blur would count as error.
    assert error(out["intensity"], town["intensity"] / town["gain"]) < 0.015
    assert out["intensity"].mean() == pytest.approx(town["intensity"].mean(), rel=1e-4)
    assert summary["held_out_after"] < summary["held_out_before"] / 4
    assert out["intensity"].dtype == np.uint16
    assert all(np.array_equal(out[name], town[name]) for name in without(town, "intensity"))


@pytest.mark.parametrize("seed", range(3))
def test_lines_that_agree_hardly_move(cloudcut, town, seed):
    # Their noise differs, which a curve could take for a difference in contrast.
    noise = np.where(town["point_source_id"] % 2 == 0, 0.03, 0.12)
    values = town["truth"] * np.random.default_rng(seed).normal(1, noise)
    _, out = destripe(cloudcut, town | {"intensity": values})
    assert np.sqrt(np.mean((out["intensity"] / values - 1) ** 2)) < 0.005


def test_the_summary_measures_the_disagreement(cloudcut):
    cloud = striped(flight())
    summary, out = destripe(cloudcut, cloud)
    for key, values in {"before": cloud["intensity"], "after": out["intensity"]}.items():
        expected = disagreement(cloud, values, 2.1)
        assert summary[f"disagreement_{key}"] == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("column", ["point_source_id", "scanner_channel", "scan", "ring"])
def test_it_finds_the_lines_by_a_column(cloudcut, column):
    clean = flight()
    cloud = without(striped(clean), "point_source_id", "gps_time")
    summary, out = destripe(cloudcut, cloud | {column: clean["point_source_id"]})
    assert f"found 4 lines by {column}" in summary["stderr"]
    assert error(out["intensity"], clean["intensity"]) < 0.01


def test_it_finds_the_lines_by_gaps_in_time(cloudcut):
    clean = flight()
    for ids, names in ([0, 0, 0, 0], "1 2 3 4"), ([7, 8, 7, 9], "7#1 7#2 8 9"):
        sources = np.array(ids)[clean["point_source_id"] - 1]
        summary, out = destripe(cloudcut, striped(clean) | {"point_source_id": sources})
        assert "gaps in gps_time" in summary["stderr"]
        assert list(summary["corrections"]) == names.split()
        assert error(out["intensity"], clean["intensity"]) < 0.01


def test_files_are_the_lines_when_nothing_else_tells(cloudcut, tmp_path):
    clean = flight()
    cloud = without(striped(clean), "point_source_id", "gps_time")
    (tmp_path / "scans").mkdir()
    for line, name in enumerate("abcd", 1):
        rows = clean["point_source_id"] == line
        np.savez(tmp_path / f"scans/{name}.npz", **{key: cloud[key][rows] for key in cloud})
    done = cloudcut("destripe", "scans", "out", "--reference", "scans/b.npz")
    assert "found 4 lines by their files" in done.stderr
    found = np.concatenate([np.load(tmp_path / f"out/{name}.npz")["intensity"] for name in "abcd"])
    assert np.abs(found / clean["intensity"] / GAINS[1] - 1).mean() < 0.01


@pytest.mark.parametrize("is_timed", [False, True])
def test_the_tiles_of_one_line_are_not_lines(cloudcut, tmp_path, is_timed):
    cloud = flight(1) if is_timed else without(flight(1), "gps_time")
    # With times, even tiles whose bounds overlap are known for one line.
    is_north = cloud["y"] + is_timed * cloud["x"] > 49
    for name, rows in {"north": is_north, "south": ~is_north}.items():
        np.savez(tmp_path / f"{name}.npz", **{key: cloud[key][rows] for key in cloud})
    assert "found one line" in cloudcut("destripe", "*th.npz", "out/").stderr


def test_groups_reference_and_table(cloudcut, tmp_path):
    clean = flight()
    names = np.array(["north", "<b>", "south", "west"])
    cloud = striped(clean) | {"pass": names[clean["point_source_id"] - 1]}
    flags = ["--groups", "pass", "--reference", "south", "--table", "t.csv", "--output", "even"]
    _, out = destripe(cloudcut, cloud, *flags, "--report", "r.html")
    south = cloud["pass"] == "south"
    assert out["even"][south].mean() == pytest.approx(cloud["intensity"][south].mean())
    assert np.array_equal(out["intensity"], cloud["intensity"])
    table = pd.read_csv(tmp_path / "t.csv", index_col="line").loc[names]
    assert list(table.points) == [12_000] * 4
    assert list(table.gain) == pytest.approx(GAINS[2] / GAINS, rel=0.01)

    page = (tmp_path / "r.html").read_text()
    assert 'data-view="top"' in page and "Where each line lies" in page
    assert page.count('<img class="map"') == 5
    shown = dict(re.findall(r"<figcaption><b>(.*?)</b> (\S+)%", page))
    assert float(shown["&#60;b&#62;"]) == pytest.approx(100 * (GAINS[2] / GAINS[1] - 1), abs=2)


def test_drift_is_laid_to_the_line_that_has_it_and_leaves_no_step(cloudcut):
    clean = flight()
    gains = np.cos(np.radians(clean["scan_angle_rank"].astype(float))) ** 3
    gains *= np.where(clean["point_source_id"] == 2, 0.8 + 0.4 * clean["y"] / 100, 1)
    _, out = destripe(cloudcut, striped(clean | {"intensity": clean["intensity"] * gains}))
    assert error(out["intensity"], clean["intensity"]) < 0.015
    # Line 2 is alone from x = 15 to 21.
    left = np.log(out["intensity"] / clean["intensity"])
    second = clean["point_source_id"] == 2
    bands = [left[second & (np.floor(clean["x"]) == x)].mean() for x in range(12, 24)]
    assert np.abs(np.diff(bands)).max() < 0.005


def test_scan_direction_and_a_different_sensor(cloudcut):
    clean = flight()
    direction = (clean["y"] // 1.5 % 2).astype(np.uint8)
    line = clean["point_source_id"]
    values = clean["intensity"] * np.where((line == 3) & (direction == 1), 1.2, 1)
    values = np.where(line == 2, 1000 * (values / 1000) ** 0.7, values)
    cloud = clean | {"intensity": values, "scan_direction_flag": direction}
    summary, out = destripe(cloudcut, cloud, "--reference", 1)
    assert {"direction", "curve"} <= set(summary["terms"])
    assert error(values, clean["intensity"]) > 0.08
    assert error(out["intensity"], clean["intensity"]) < 0.025


def test_the_angle_of_incidence_on_roofs(cloudcut):
    clean = flight()
    slope = np.where(clean["x"] % 16 < 8, 0.7, -0.7)
    angle = np.radians(clean["scan_angle_rank"].astype(float))
    cloud = clean | {"z": 0.7 * (8 - np.abs(clean["x"] % 16 - 8))}
    cloud["intensity"] = clean["intensity"] * (1 + slope * np.tan(angle))
    summary, out = destripe(cloudcut, cloud)
    assert "incidence" in summary["terms"]
    planted, left = (np.log(one["intensity"] / clean["intensity"]) for one in (cloud, out))
    # The cubes that straddle a ridge have no slope, so some of the effect stays.
    assert abs(np.polyfit(planted, left, 1)[0]) < 1 / 3


def test_what_is_no_stripe_does_not_disturb_the_rest(cloudcut):
    clean = flight()
    x, y, line = clean["x"], clean["y"], clean["point_source_id"]
    random = np.random.default_rng(1)
    values = striped(clean)["intensity"]
    kinds = {
        "lake": np.hypot(x - 27, y - 30) < 9,
        "cars": (line == 2) & (x % 12 < 2) & (y % 15 < 4),
        "signs": random.random(x.size) < 0.01,
        "zeros": random.random(x.size) < 0.05,
        "leaves": (y > 80) & (random.random(x.size) < 0.6),
    }
    values[kinds["lake"]] *= np.where(line == 2, 2, 0.05)[kinds["lake"]]
    values[kinds["cars"]] *= 2.5
    values[kinds["signs"]] *= 30
    values[kinds["leaves"]] *= np.where(line == 3, 0.2, 0.7)[kinds["leaves"]]
    values[kinds["zeros"]] = 0
    saturated = values >= 2047
    cloud = clean | {
        "intensity": np.minimum(values, 2047),
        "number_of_returns": 1 + kinds["leaves"],
    }
    _, out = destripe(cloudcut, cloud)
    rest = ~np.any([saturated, *kinds.values()], axis=0)
    assert error(out["intensity"][rest], clean["intensity"][rest]) < 0.02
    assert not out["intensity"][kinds["zeros"]].any()
    left = out["intensity"] / clean["intensity"]
    assert np.median(left[kinds["cars"] & ~saturated]) > 2.2 * np.median(left[rest])


@pytest.mark.parametrize("top", [-20, 8])
def test_decibels_are_shifted(cloudcut, top):
    clean = flight()
    decibels = 10 * np.log10(striped(clean)["intensity"] / 1000) + top
    summary, out = destripe(cloudcut, clean | {"intensity": decibels})
    assert summary["correction"] == "offset"
    assert np.std(out["intensity"] - 10 * np.log10(clean["intensity"])) < 0.05
    assert out["intensity"].mean() == pytest.approx(decibels.mean())


def test_each_colour_has_its_own_gains_and_keeps_its_eight_bits(cloudcut):
    clean = flight()
    colours = {"red": GAINS, "green": GAINS[::-1], "blue": np.ones(4)}
    cloud = clean | {
        name: np.minimum(striped(clean, gains)["intensity"] / 7, 255).round().astype(np.uint16)
        for name, gains in colours.items()
    }
    _, out = destripe(cloudcut, cloud, "--column", "red,green,blue")
    for name in colours:
        below = (cloud[name] < 255) & (out[name] < 255)
        assert error(out[name][below], clean["intensity"][below]) < 0.015
        assert out[name].max() <= 255


def test_integers_are_clamped_and_counted(cloudcut):
    cloud = striped(flight())
    cloud["intensity"] = (cloud["intensity"] / 11).round().astype(np.uint8)
    cloud["intensity"][5::100] = 250
    _, free = destripe(cloudcut, cloud, "--reference", 1, "--output", "free")
    summary, out = destripe(cloudcut, cloud, "--reference", 1)
    assert summary["clamped"] == np.sum(free["free"].round() > 255) > 0
    assert np.array_equal(out["intensity"], np.minimum(free["free"].round(), 255))
    assert f"warning: destripe: {summary['clamped']} corrected values" in summary["stderr"]
    # A value that is clamped must not become the marker of no data.
    cloud["intensity"][::100] = 255
    _, out = destripe(cloudcut, cloud, "--reference", 1, "--no-data", "intensity=255")
    assert np.array_equal(out["intensity"] == 255, cloud["intensity"] == 255)


def test_a_line_alone_stays_as_it_is(cloudcut):
    cloud = striped(flight())
    alone = cloud["point_source_id"] == 4
    cloud["x"] = cloud["x"] + 500 * alone
    summary, out = destripe(cloudcut, cloud)
    assert "line 4 overlaps no other" in summary["stderr"]
    assert np.array_equal(out["intensity"][alone], cloud["intensity"][alone])
    assert out["intensity"][~alone].mean() == pytest.approx(cloud["intensity"][~alone].mean())


@pytest.mark.parametrize("flags", [[], ["--tiles"]])
@pytest.mark.parametrize(
    ("points", "note"), [(3000, "found one line"), (1, "one line"), (0, "no points")]
)
def test_a_survey_of_one_line_stays_as_it_is(cloudcut, points, note, flags):
    cloud = flight(1, points)
    summary, out = destripe(cloudcut, cloud, *flags)
    assert note in summary["stderr"]
    assert (summary["groups"], summary["disagreement_after"]) == (min(points, 1), None)
    assert np.array_equal(out["intensity"], cloud["intensity"])


def test_degrees_of_longitude_and_latitude(cloudcut):
    clean = flight()
    degrees = {"x": 8 + clean["x"] / 55_800, "y": 60 + clean["y"] / 111_400}
    _, out = destripe(cloudcut, striped(clean) | degrees, "--crs", "EPSG:4326")
    assert error(out["intensity"], clean["intensity"]) < 0.01


def test_values_with_no_noise_or_contrast(cloudcut):
    cloud = striped(flight() | {"intensity": np.full(48_000, 100.0)})
    _, out = destripe(cloudcut, cloud)
    assert out["intensity"] == pytest.approx(100 * GAINS.mean(), rel=1e-3)


def test_a_thousand_lines(cloudcut):
    clean = flight(1000, 240)
    clean["y"] *= 6
    gains = np.random.default_rng(2).uniform(0.7, 1.4, 1000)
    clean["intensity"] = np.random.default_rng(3).normal(1000, 30, 240_000)
    summary, out = destripe(cloudcut, striped(clean, gains))
    assert summary["groups"] == 1000
    # Errors add up along so long a chain, so each line is judged beside the next.
    left = np.log(out["intensity"] / clean["intensity"]).reshape(1000, -1).mean(axis=1)
    assert np.std(np.diff(left)) < 0.02
    assert np.std(left) < 0.1


def test_tiles_shards_and_threads_give_the_result_of_one_piece(cloudcut, tmp_path, town):
    cloud = town | {"withheld": (np.arange(120_000) % 50 == 0).astype(np.uint8)}
    cloud["intensity"] = np.where(cloud["withheld"], 60_000, cloud["intensity"]).astype(np.uint16)
    quarter = 2 * (cloud["x"] > 70) + (cloud["y"] > 60)
    for i in range(4):
        np.savez(tmp_path / f"{i}.npz", **{name: cloud[name][quarter == i] for name in cloud})
        cloudcut("convert", f"{i}.npz", f"in/{i}.laz")
    whole = cloudcut.run(
        {"type": "read", "path": "in"},
        {"type": "destripe", "table": "whole.csv"},
        {"type": "write", "path": "whole.laz"},
    )["destripe"]
    expected = laspy.read(tmp_path / "whole.laz")
    assert set(expected.intensity[np.array(expected.withheld) == 1]) == {60_000}

    def outputs(folder):
        return [(tmp_path / folder / f"{i}.laz").read_bytes() for i in range(4)]

    flags = ["--tile-size", 40, "--memory", "1G"]
    summary = cloudcut.summary("destripe", "in", "out", *flags)
    assert summary["tiles"] > 8
    found = np.concatenate([laspy.read(tmp_path / f"out/{i}.laz").intensity for i in range(4)])
    assert np.abs(found.astype(int) - expected.intensity).max() <= 1
    tiled = summary["stages"][1]
    assert (tiled["groups"], tiled["pairs"]) == (6, whole["pairs"])
    assert tiled["disagreement_after"] == pytest.approx(whole["disagreement_after"], rel=0.05)
    for shard in ("2/2", "1/2"):
        cloudcut("destripe", "in", "shards", *flags, "--shard", shard, "--threads", 1)
    assert outputs("shards") == outputs("out")

    assert cloudcut.summary("destripe", "in/*.laz", "again/", "--table", "tiled.csv")["tiles"] > 0
    tables = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("tiled", "whole"))
    pd.testing.assert_frame_equal(*tables)


def test_denoise_destripes_first_on_request(cloudcut, town):
    _, even = destripe(cloudcut, town, "--output", "clean")
    _, expected = destripe(cloudcut, even, "--column", "clean", command="denoise")
    summary, out = destripe(cloudcut, town, "--destripe", "--output", "clean", command="denoise")
    assert np.array_equal(out["clean"], expected["clean"])
    assert np.array_equal(out["intensity"], town["intensity"])
    assert error(out["clean"], town["truth"]) < error(town["intensity"], town["truth"]) / 3
    assert summary["groups"] == 6


def test_only_with_destripe_is_a_folder_one_survey_to_denoise(cloudcut):
    for name in "ab":
        cloudcut("convert", "generate:airborne,rows=100", f"in/{name}.laz")
    assert "tiles" not in cloudcut("denoise", "in", "out", "--print-config").stdout
    assert "tiles" in cloudcut("denoise", "in", "out", "--destripe", "--print-config").stdout


@pytest.mark.parametrize("flags", [[], ["--tile-size", 40]])
def test_plain_denoise_tells_of_stripes(cloudcut, flags):
    def denoise(cloud, *more):
        return destripe(cloudcut, cloud, "--strength", 0.01, *flags, *more, command="denoise")

    clean = flight()
    told, out = denoise(striped(clean))
    assert told["stderr"].count("--destripe") == 1
    silent, same = denoise(striped(clean), "--no-check-lines")
    assert np.array_equal(out["intensity"], same["intensity"])
    corrected = destripe(cloudcut, striped(clean))[1]
    for summary in silent, denoise(clean)[0], denoise(corrected)[0]:
        assert "--destripe" not in summary["stderr"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["destripe", "--reference", "9"], 1, "there is no line '9'"),
        (["destripe", "--groups", "sorce"], 1, "there is no column 'sorce'"),
        (["destripe", "--groups", "sorce", "--tiles"], 1, "there is no column 'sorce'"),
        (["destripe", "--groups", "file"], 2, "only in tiles"),
        (["destripe", "--column", "name"], 1, "column 'name': it holds text"),
        (["destripe", "--output", "a,b"], 2, "one output for each"),
        (["destripe", "--table", "t.doc"], 2, "names no format"),
        (["destripe", "--table", "in.npz"], 2, "overwrite an input"),
        (["denoise", "--reference", "1"], 2, "--reference: it needs --destripe"),
    ],
)
def test_wrong_input(cloudcut, tmp_path, arguments, status, message):
    np.savez(tmp_path / "in.npz", name=["a"] * 400, **flight(4, 100))
    done = cloudcut(arguments[0], "in.npz", "out.npz", *arguments[1:], status=status)
    assert message in done.stderr
    assert not (tmp_path / "out.npz").exists()


@pytest.mark.parametrize(
    ("name", "side", "most"), [("france", 1.66, 0.077), ("zurich", 0.78, 0.11)]
)
def test_real_surveys(cloudcut, tmp_path, data, name, side, most):
    cloudcut("destripe", data / f"lidar/strips/{name}.laz", "out.laz")
    las = laspy.read(tmp_path / "out.laz")
    single = np.array(las.number_of_returns) == 1
    cloud = {key: np.array(las[key])[single] for key in (*"xyz", "point_source_id", "intensity")}
    assert disagreement(cloud, cloud["intensity"].astype(float), side) < most


def test_glints_do_not_set_the_level(cloudcut):
    cloud = striped(flight())
    _, plain = destripe(cloudcut, cloud)
    glints = np.flatnonzero(cloud["point_source_id"] == 2)[:3]
    cloud["intensity"][glints] = [1e9, 2e8, 65535]
    _, out = destripe(cloudcut, cloud)
    assert np.median(out["intensity"] / plain["intensity"]) == pytest.approx(1, abs=0.005)


def test_a_far_stray_pair_changes_nothing_else(cloudcut):
    cloud = flight()
    blot = (cloud["point_source_id"] == 2) * np.exp(-(((cloud["y"] - 50) / 8) ** 2))
    cloud["intensity"] *= 1 + 0.4 * blot * np.sin(cloud["x"] / 5)
    _, plain = destripe(cloudcut, cloud)
    rows = np.concatenate([np.flatnonzero(cloud["point_source_id"] == n)[:5] for n in (1, 2)])
    for axis in "xyz":
        cloud[axis][rows] = -5e6 if axis == "x" else 0.3
    _, out = destripe(cloudcut, cloud)
    assert np.quantile(abs(out["intensity"] / plain["intensity"] - 1), 0.99) < 0.01


def test_a_pipeline_file_takes_a_folder_as_one_survey(cloudcut, tmp_path):
    cloud = striped(flight())
    (tmp_path / "in").mkdir()
    for line in range(1, 5):
        own = cloud["point_source_id"] == line
        np.savez(tmp_path / f"in/{line}.npz", **{name: cloud[name][own] for name in cloud})
    table = {"type": "destripe", "table": "elsewhere/lines.csv"}
    cloudcut.run({"type": "read", "path": "in"}, table, {"type": "write", "path": "out/"})
    found = [np.load(tmp_path / f"out/{line}.npz")["intensity"] for line in range(1, 5)]
    assert error(np.concatenate(found), flight()["intensity"]) < 0.02
    assert list((tmp_path / "out/.cloudcut").glob("*.survey"))
