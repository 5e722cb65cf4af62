"""Arrays, frames and graphs on their way in and out."""

import copy
import gc
import os
import pickle
import weakref

import laspy
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.neighbors import kneighbors_graph

import cloudcut

STEP = np.array([0, 0, 0, 1, 1, 1])
# At strength s, each plateau of three rows moves s / 3 towards the other.
SOLVED = [0.1] * 3 + [0.9] * 3


def denoised(values, graph):
    return cloudcut.denoise(values, graph, strength=0.3, normalize="none").values


@pytest.mark.parametrize("dtype", [*"?bBhHiIlLqQefdg", ">i2", ">f8", object])
def test_any_dtype(chain, dtype):
    assert denoised(STEP.astype(dtype), chain) == pytest.approx(SOLVED)


@pytest.mark.parametrize(
    "values",
    [
        STEP.tolist(),
        np.repeat(STEP, 3)[::3],
        STEP[::-1].copy()[::-1],
        np.frombuffer(b"\0" + STEP.astype(float).tobytes(), float, offset=1),
        np.rec.fromarrays([STEP.astype("u1"), STEP.astype(float)], names="a,b")["b"],
        pd.Series(STEP, index=range(6, 0, -1)),
        pd.Series(STEP, dtype="Int64"),
    ],
    ids=["list", "strided", "reversed", "unaligned", "field", "series", "nullable"],
)
def test_any_layout(chain, values):
    assert denoised(values, chain) == pytest.approx(SOLVED)


def test_vectors_in_fortran_order(chain):
    solved = denoised(np.array([STEP, 1 - STEP]).T, chain)
    assert solved == pytest.approx(np.array([SOLVED, SOLVED[::-1]]).T)


@pytest.mark.parametrize(
    "values",
    [
        [0, None, 0, 1, 1, 1],
        np.ma.masked_equal([0, 99, 0, 1, 1, 1], 99),
        pd.Series([0, pd.NA, 0, 1, 1, 1], dtype=object),
    ],
)
def test_what_is_missing_is_not_observed(chain, values):
    assert denoised(values, chain) == pytest.approx([0.15] * 3 + [0.9] * 3)


def test_arrays_are_shared_and_live_as_long_as_needed():
    xyz = np.random.default_rng(1).random((100, 3), np.float32)
    expected, alive = xyz.copy(), weakref.ref(xyz)
    column = cloudcut.Frame({"xyz": xyz})["xyz"]
    assert np.shares_memory(column, xyz) and not column.flags.writeable
    del xyz
    gc.collect()
    assert alive() is not None and np.array_equal(column, expected)
    del column
    assert alive() is None


def test_a_result_is_the_callers_own(chain):
    values = STEP.astype(float)
    result = cloudcut.denoise(values, chain, strength=0).values
    result += 1
    assert np.array_equal(values, STEP)


def test_an_image_keeps_its_shape():
    image = np.random.default_rng(1).random((4, 5, 3))
    grid = cloudcut.grid((4, 5), weights="contrast", columns=image)
    assert len(grid.edges) == 3 * 5 + 4 * 4 and grid.weights.max() < 1
    flat = denoised(image.reshape(20, 3), grid)
    assert np.array_equal(denoised(image, grid), flat.reshape(4, 5, 3))
    assert np.array_equal(denoised(image[..., 0], grid), flat[:, 0].reshape(4, 5))


def test_a_frame_is_a_mapping_whose_columns_keep_their_types(street):
    frame = copy.copy(street)
    assert frame != street and frame in [street, frame]
    frame["Intensity"] = np.full(frame.rows, 1.6)
    assert frame["intensity"].dtype == np.uint16 and set(frame["intensity"]) == {2}
    assert set(street["intensity"]) != {2}
    with pytest.raises(cloudcut.DataError, match="row 1: -1 does not fit uint16"):
        frame["intensity"] = np.full(frame.rows, -1)
    del frame["intensity"]
    assert "intensity" not in frame and len(frame) == len(street) - 1
    with pytest.raises(KeyError, match="did you mean 'truth'"):
        frame["truht"]


def test_tables_with_text_and_names_that_are_not_utf8(program):
    table = pd.DataFrame({"size": [1.5, 2.5, 3.5], "kind": pd.Categorical(["é", None, "b"])})
    path = os.fsdecode(b"relev\xe9.csv")
    cloudcut.write(path, table)
    assert pd.read_csv(path)["kind"].fillna("?").tolist() == ["é", "?", "b"]
    assert cloudcut.read(path)["kind"].tolist() == ["é", "", "b"]
    with pytest.raises(cloudcut.ConfigError, match="no" + path):
        cloudcut.read("no" + path)


def test_laspy_dimensions_serve_as_they_are(program, street, graph):
    cloudcut.write("scan.laz", street)
    las, ours = laspy.read("scan.laz"), cloudcut.read("scan.laz")
    theirs = cloudcut.Frame({name: las[name] for name in ("x", "y", "z", "classification")})
    assert all(np.allclose(theirs[name], ours[name], rtol=0, atol=1e-9) for name in theirs)


def test_graphs_go_to_and_from_scipy():
    points = np.random.default_rng(1).random((200, 3))
    directed = kneighbors_graph(points, 5)
    expected = directed.maximum(directed.T)
    assert (cloudcut.knn(points, k=5).to_scipy() != expected).nnz == 0
    assert (cloudcut.Graph.from_scipy(directed + sp.eye(200)).to_scipy() != expected).nnz == 0

    weighted = cloudcut.knn(points, weights="gaussian").to_scipy()
    for matrix in (weighted, sp.triu(weighted), sp.tril(weighted).tolil(), weighted.toarray()):
        assert (cloudcut.Graph.from_scipy(matrix).to_scipy() != weighted).nnz == 0
    with pytest.raises(cloudcut.DataError, match=r"1 at \[0, 1\] and 2 at \[1, 0\]"):
        cloudcut.Graph.from_scipy([[0, 1], [2, 0]])
    with pytest.raises(cloudcut.DataError, match="negative"):
        cloudcut.Graph.from_scipy([[0, 0], [-1, 0]])


def test_loops_and_repeats_are_left_out_with_a_warning():
    with pytest.warns(cloudcut.CloudcutWarning) as caught:
        graph = cloudcut.Graph(3, [[0, 1], [1, 0], [2, 2], [2, 1]], [5, 5, 1, 7])
    assert graph.edges.tolist() == [[0, 1], [2, 1]] and graph.weights.tolist() == [5, 7]
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_a_pickled_graph_gives_the_same_result(street):
    xyz = np.column_stack([street[name] for name in "xyz"])
    xyz[7] = np.nan
    graph = cloudcut.knn(xyz, weights="gaussian")
    a, b = (
        cloudcut.denoise(street["intensity"], g) for g in (graph, pickle.loads(pickle.dumps(graph)))
    )
    assert np.array_equal(a.values, b.values) and a.objective == b.objective


def test_nothing_is_a_valid_input():
    graph = cloudcut.Graph(0, [])
    assert graph.edges.shape == (0, 2) and cloudcut.knn(np.empty((0, 3))).rows == 0
    assert cloudcut.denoise([], graph).values.shape == (0,)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda g: cloudcut.denoise(STEP[:5], g), "'values' has 5 rows where the graph has 6"),
        (lambda g: cloudcut.denoise(STEP * 1j, g), "complex128, where numbers"),
        (lambda g: cloudcut.denoise(list("abcdef"), g), "text where numbers are needed"),
        (lambda g: cloudcut.denoise(np.zeros((6, 0)), g), r"not the shape \(6, 0\)"),
        (lambda g: cloudcut.denoise(np.zeros((6, 2, 2)), g), r"not the shape \(6, 2, 2\)"),
        (lambda g: cloudcut.denoise([[1], [1, 2]], g), "'values' is no array"),
        (lambda g: cloudcut.denoise([{}] * 6, g), "holds a dict"),
        (lambda g: cloudcut.denoise(None, g), "must be an array, not NoneType"),
        (lambda g: cloudcut.denoise([np.inf] * 6, g), "column 'values', row 1"),
        (lambda g: cloudcut.denoise(STEP, g, row_weights=-STEP), "row 4"),
        (lambda g: cloudcut.denoise(STEP, g, threads=0), "`threads` takes"),
        (lambda g: cloudcut.denoise(STEP, g, output="x"), "`output` only in pipelines"),
        (lambda g: cloudcut.mincut(STEP, g, regions="segment"), "takes the values themselves"),
        (lambda g: cloudcut.denoise(cloudcut.Frame({"a": STEP}), g), "a column of the Frame"),
        (lambda g: cloudcut.knn(laspy.create()), "a column of the LasData"),
        (lambda g: cloudcut.knn(STEP, columns="x"), "plain array"),
        (lambda g: cloudcut.grid((0, 3)), "cannot have the shape"),
        (lambda g: cloudcut.read("a\0b.csv"), "NUL"),
        (lambda g: cloudcut.Frame({"a": [1], "b": [1, 2]}), "2 rows where the data has 1"),
        (lambda g: cloudcut.Graph(-1, []), "cannot have -1 rows"),
        (lambda g: cloudcut.Graph(3, [[0, 3]]), "vertex 3 does not exist"),
        (lambda g: cloudcut.Graph(3, [[0, 1], [0, -1]]), "edge 2: -1 is no vertex"),
        (lambda g: cloudcut.Graph(3, [[0, 2**32 + 1]]), "is no vertex"),
        (lambda g: cloudcut.Graph(3, [[0, 1.5]]), "1.5 is no vertex"),
        (lambda g: cloudcut.Graph(3, [[0, 1, 2]]), "a row of 2 vertices"),
        (lambda g: cloudcut.Graph(3, [[0, 1]], []), "a number for each of 1 edges"),
        (lambda g: cloudcut.Graph(3, [[0, 1]], [np.nan]), "not finite"),
    ],
)
def test_bad_input_is_an_ordinary_exception(chain, call, message):
    with pytest.raises(cloudcut.Error, match=message) as caught:
        call(chain)
    assert isinstance(caught.value, ValueError)


def test_a_matrix_is_no_graph(chain):
    with pytest.raises(TypeError, match="Graph.from_scipy"):
        cloudcut.denoise(STEP, chain.to_scipy())
