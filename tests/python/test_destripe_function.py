"""cloudcut.destripe, against the command and the known gains."""

from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import cloudcut


def test_it_gives_the_bytes_of_the_command(program):
    program("convert", "generate:airborne,rows=60000", "in.laz")
    program("destripe", "in.laz", "command.laz", "--reference", 2)
    survey = cloudcut.read("in.laz")
    result = cloudcut.destripe(survey, reference=2)
    assert result.groups == 6 and result.corrections["2"] == pytest.approx(1)
    assert np.std(np.log(result.values * survey["gain"] / survey["intensity"])) < 0.02
    survey["intensity"] = result.values
    cloudcut.write("function.laz", survey)
    assert Path("function.laz").read_bytes() == Path("command.laz").read_bytes()


def test_several_columns_of_a_dict_come_side_by_side():
    survey = dict(cloudcut.read("generate:airborne,rows=30000"))
    both = cloudcut.destripe(survey, column=["truth", "intensity"], groups="point_source_id").values
    assert np.array_equal(both[:, 1], cloudcut.destripe(survey).values)
    assert np.abs(both[:, 0] / survey["truth"] - 1).mean() < 0.005


def test_a_plain_array_is_refused():
    with pytest.raises(cloudcut.ConfigError, match="named columns"):
        cloudcut.destripe(np.zeros((5, 3)))


def test_dask_workers_fit_one_model(program):
    town = cloudcut.read("generate:airborne,rows=40000")
    for name, rows in {"west": town["x"] < 40, "east": town["x"] >= 40}.items():
        cloudcut.write(f"in/{name}.laz", {key: town[key][rows] for key in town})

    def outputs(folder, **how):
        ends = {"type": "read", "path": "in"}, {"type": "write", "path": f"{folder}/"}
        config = {"stages": [ends[0], {"type": "destripe"}, ends[1]], "tiles": {"size": 30}}
        assert cloudcut.run(config, memory="1G", **how)["stages"][1]["groups"] == 6
        return [Path(folder, name).read_bytes() for name in ("west.laz", "east.laz")]

    options = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **options) as cluster,
        Client(cluster) as client,
    ):
        assert outputs("there", client=client) == outputs("here")
