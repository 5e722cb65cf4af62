# Made by scripts/regenerate; edit _stages.py or the declarations in stages/ instead.

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike, NDArray

from ._apply import Result
from ._frame import Frame
from ._graph import Graph

StrPath: TypeAlias = str | os.PathLike[str]
Columns: TypeAlias = Mapping[str, ArrayLike]

def read(
    path: StrPath | Sequence[StrPath],
    *,
    format: str | None = None,
    separator: Literal["auto", "comma", "semicolon", "tab", "space", "pipe"] = "auto",
    decimal: Literal["auto", "point", "comma"] = "auto",
    header: Literal["auto", "true", "false"] = "auto",
    skip_lines: int = 0,
    names: str | Sequence[str | int] | None = None,
    text_columns: str | Sequence[str | int] | None = None,
    encoding: str | None = None,
    salvage: bool = False,
    include: str | Sequence[str | int] | None = None,
    no_data: str | Sequence[str | int] | None = None,
    crs: str | None = None,
    threads: int | None = None,
) -> Frame:
    """Reads a point cloud, a table or an image. Several files are read as one cloud, unless an
    output path holds `{name}`.

    `path` is a file, a glob or a list of them, or a generated set such as "generate:street".

    Other Parameters
    ----------------
    format : text
        The files' format. By default their extension tells.
    separator : one of auto, comma, semicolon, tab, space, pipe
        What parts the cells of a text table. `space` is any run of spaces and tabs.
    decimal : one of auto, point, comma
        The decimal mark of a text table.
    header : one of auto, true, false
        Whether the first line of a text table names its columns.
    skip_lines : an integer from 0
        Lines to ignore at the top of a text table. A title needs none.
    names : a list of names
        Names for the first columns of a text table or of a NumPy array. By default its header
        or its format gives them. For a .bin, the names of all values of a point.
    text_columns : a list of names
        Columns of a text table to keep as they are written, even where they look like numbers.
    encoding : text
        The encoding of a text table that has no byte-order mark, such as cp932, gbk or cp1251.
        By default UTF-8 or UTF-16, and else Windows-1252.
    salvage : true or false
        Reads what is left of a LAS or LAZ file that has lost points, and warns. By default such
        a file is refused.
    include : a list of names
        Points to treat as any other: withheld, no_returns, copies, noise, or all. By default
        withheld points and a scanner's no-returns at 0, 0, 0 take no part, a point that stands
        in several files counts once, and the noise classes of LAS keep to themselves.
    no_data : a list of names
        Values that mean not observed: a number for all columns, or COLUMN=NUMBER. They take no
        part, and are written back as they were. By default those that a LAS file declares.
    crs : text
        Declares the coordinate system, as EPSG:code or WKT, in the place of any that the files
        state. No point is moved.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def write(
    path: StrPath,
    data: Columns | ArrayLike,
    *,
    format: str | None = None,
    storage: Literal["binary", "ascii", "binary_big_endian", "binary_compressed"] = "binary",
    coordinates: Literal["float32", "float64"] | None = None,
    shift: ArrayLike | None = None,
    channels: str | Sequence[str | int] | None = None,
    las_version: float | None = None,
    point_format: int | None = None,
    las_scale: ArrayLike | None = None,
    dialect: Literal["source", "standard"] = "source",
    separator: Literal["auto", "comma", "semicolon", "tab", "space", "pipe"] = "auto",
    decimal: Literal["auto", "point", "comma"] = "auto",
    encoding: str | None = None,
    threads: int | None = None,
) -> None:
    """Writes every column to a file. The file appears whole or not at all.

    `data` is a Frame, which keeps all that its file held, or any named columns.

    Other Parameters
    ----------------
    format : text
        The file's format. By default its extension tells.
    storage : one of binary, ascii, binary_big_endian, binary_compressed
        How PCD and PLY store the rows. Only PLY can be big-endian, and only PCD compressed.
    coordinates : one of float32, float64
        The type of x, y and z in PCD and PLY. By default they keep the one they have. Survey
        coordinates need a `shift` to keep their millimetres in float32.
    shift : a list of numbers
        Three numbers to subtract from x, y and z in PCD and PLY. A comment in the header
        records them, and `read` adds them back.
    channels : a list of names
        The one to four columns that a PNG shows. One column of labels makes a palette image. By
        default the colours, else `intensity`, else `label`.
    las_version : a number from 1.1 to 1.5
        The version of LAS or LAZ. By default the input's, or the first that holds the data.
    point_format : an integer from 0 to 10
        The point format of LAS, LAZ or COPC. Standard fields that it lacks are left out. By
        default the input's, or the first that holds the data.
    las_scale : a list of numbers
        The step to which LAS, LAZ and COPC round coordinates, such as 0.001: one for all axes,
        or three. By default the input's, or the coarsest that is exact.
    dialect : one of source, standard
        `source` gives a text table back as it came, if it was read from the same format.
        `standard` writes UTF-8 with LF, decimal points and the format's usual separator, and
        only the header and the rows.
    separator : one of auto, comma, semicolon, tab, space, pipe
        What parts the cells of a text table. `auto` follows the `dialect`.
    decimal : one of auto, point, comma
        The decimal mark of a text table. `auto` follows the `dialect`, but is a point where
        `separator` changes to comma.
    encoding : text
        The encoding of a text table, such as utf-8, utf-16, cp1252 or cp932. utf-8-sig has the
        byte-order mark that Excel needs. By default that of the `dialect`.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def raster(
    path: StrPath,
    data: Columns,
    *,
    column: str | Sequence[str | int] = ["intensity"],
    cell: float | Literal["auto"] = "auto",
    statistic: Literal["auto", "mean", "highest", "commonest"] = "auto",
    where: str | None = None,
    fill: float | Literal["auto"] = "auto",
    threads: int | None = None,
) -> dict[str, Any]:
    """Writes a column as a georeferenced picture, seen from above. It is a tiled, compressed
    GeoTIFF, with north up and cells at multiples of their size.

    `data` is a Frame, which brings its coordinate system, or any named columns with x and y.
    The result has the stage's keys of a summary, such as `cell`.

    Other Parameters
    ----------------
    column : a list of names
        What to draw. Several columns, or a wide one, give a band each. `colour` stands for red,
        green and blue.
    cell : a number above 0, or auto
        The side of a cell, in the unit of x and y. `auto` takes a round number near the spacing
        of the points.
    statistic : one of auto, mean, highest, commonest
        What a cell shows of its points: their mean, the value of the highest one, or their
        commonest value. `auto` takes the commonest of labels, and the mean of anything else.
    where : text
        A condition, such as `classification == 2`. Only the points that meet it are drawn. By
        default all are.
    fill : a number from 0, or auto
        The widest gap that is filled from the cells around it, in the unit of x and y. `auto`
        is five spacings of the points, and 0 fills none.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def knn(
    points: ArrayLike | Columns,
    *,
    k: int = 8,
    columns: str | Sequence[str | int] | None = None,
    weights: Literal["unit", "gaussian", "local_scaling", "inverse_distance"] = "unit",
    metric: Literal["euclidean", "cosine"] = "euclidean",
    max_distance: float | None = None,
    method: Literal["auto", "exact", "approximate"] = "auto",
    threads: int | None = None,
) -> Graph:
    """Links each row to its nearest neighbours. Two rows are joined when either is among the
    other's k nearest, and ties go to the lower row. A row with no finite position stays out of
    the graph.

    `points` is N x D, or named columns such as a Frame.

    Other Parameters
    ----------------
    k : an integer from 1
        Neighbours for each row.
    columns : a list of names
        The columns that place a row. By default x, y and z, else features, else x and y.
    weights : one of unit, gaussian, local_scaling, inverse_distance
        The weight of an edge of length d: 1, exp(-d^2 / s^2), exp(-d^2 / (r_u r_v)) or 1 / (1 +
        d / s), where s is the mean length and r a row's distance to its last neighbour.
    metric : one of euclidean, cosine
        With cosine, rows are scaled to length 1 before distances are taken.
    max_distance : a number from 0 (the columns' units)
        Rows farther apart are not linked. By default there is no limit.
    method : one of auto, exact, approximate
        How neighbours are found in more than 8 dimensions; in fewer they are always exact.
        approximate misses a few, and not the same ones in every run. auto is exact up to 20,000
        rows or 8 million numbers.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def grid(
    shape: Sequence[int],
    *,
    weights: Literal["unit", "contrast"] = "unit",
    contrast: float | Literal["auto"] = "auto",
    columns: ArrayLike | None = None,
    threads: int | None = None,
) -> Graph:
    """Links each pixel of an image, or cell of a volume, to the next along every axis.

    `shape` is the extents, such as image.shape[:2]. On this graph, solvers take and return
    arrays of that shape as well as flat ones.

    Other Parameters
    ----------------
    weights : one of unit, contrast
        `contrast` gives exp(-contrast * d^2) for a difference d in colour, so that boundaries
        are cheap along contours.
    contrast : a number from 0, or auto
        How fast weights fall. `auto` is 1 / (2 mean d^2).
    columns : an array, in place of a name
        The columns that contrast is measured in. By default red, green and blue, or else
        intensity.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def features(
    points: ArrayLike | Columns,
    *,
    compute: str | Sequence[str | int] = ["linearity", "planarity", "scattering", "verticality", "normals", "height"],
    k: int = 20,
    ground_window: float | Literal["auto"] = "auto",
    spacing: float | Literal["auto"] = "auto",
    position: str | Sequence[str | int] | None = None,
    threads: int | None = None,
) -> dict[str, NDArray[Any]]:
    """Describes the shape of a cloud around each point, and its height above the ground in the
    unit of z. The last coordinate points up. A row with no finite position gets NaN.

    `points` is N x 3, or named columns such as a Frame. The result has the features by name.

    Other Parameters
    ----------------
    compute : a list of names
        The features to write, each to the column of its name. Normals go to normal_x, normal_y
        and normal_z. `scales` writes the 60 to 100 columns that `classify` learns from, such as
        linearity_0 to linearity_4.
    k : an integer from 2
        The nearest neighbours that make up a point's surroundings.
    ground_window : a number above 0, or auto (the horizontal unit)
        The width of the widest object, such as a building, that is told from the ground. The
        ground is found on cells of 1/32 of it. auto is 32 metres.
    spacing : a number from 1e-09, or auto (metres)
        For `scales`, twice the side of the smallest voxel. auto is about the distance to the
        8th neighbour. Give one to compare files.
    position : a list of names
        The columns that place a row. By default x, y and, if there is one, z.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def destripe(
    points: Columns,
    *,
    column: str | Sequence[str | int] = ["intensity"],
    groups: str | Sequence[str | int] | None = None,
    reference: str | None = None,
    correction: Literal["auto", "gain", "offset"] = "auto",
    table: StrPath | None = None,
    threads: int | None = None,
) -> Result:
    """Makes overlapping flight lines or scans agree in intensity. It fits a correction for each
    line where lines see the same surfaces, needs no trajectory, and never blurs. A line that
    overlaps no other stays as it is.

    `points` is named columns such as a Frame, with x, y and whatever tells the lines apart. The
    result's `values` is the corrected `column` in its own type, or several side by side.

    Other Parameters
    ----------------
    column : a list of names
        The column to correct, or several, such as red, green, blue.
    groups : a list of names
        The columns that tell the lines apart. gps_time stands for its gaps, and in tiles `file`
        for the input. By default point_source_id, scan, scanner_channel, ring and gps_time, or
        else the file.
    reference : text
        A line that keeps its mean level, such as a point_source_id. By default the survey keeps
        its own.
    correction : one of auto, gain, offset
        Whether values are multiplied, or shifted as decibels must be. With auto they are
        shifted if many are negative, or if that fits clearly better.
    table : a path
        A file, such as a .csv, for a row per line: its name, points, pairs, mean before and
        after, and gain or offset. By default none.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def denoise(
    values: ArrayLike,
    graph: Graph,
    *,
    strength: float | Literal["auto"] = "auto",
    normalize: Literal["std", "none"] = "std",
    norm: Literal["l1", "euclidean"] = "l1",
    row_weights: ArrayLike | None = None,
    sparsity: float | None = None,
    sparsity_weights: ArrayLike | None = None,
    lower: float | None = None,
    upper: float | None = None,
    regions: ArrayLike | None = None,
    region_strength: float | Literal["auto"] = "auto",
    solver: Literal["auto", "cut_pursuit", "pfdr", "pdhg", "reflection"] = "auto",
    preconditioner: Literal["auto", "none", "diagonal", "chains", "linear_forests", "nested_forests", "matroid"] = "auto",
    tolerance: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
) -> Result:
    """Removes noise from a column and keeps its edges. It minimizes 1/2 sum m (x - y)^2 + strength
    TV(x) on the graph, on request with sparsity sum |x| and within bounds. A NaN is not
    observed, and takes its value from its neighbours.

    `values` is y, a number or a vector for each row. The result's `values` is x, as float64.

    Other Parameters
    ----------------
    strength : a number from 0, or auto (the normalized column's units)
        The weight of the total variation. With auto, the strength of least estimated error.
    normalize : one of std, none
        With std, the column is solved in units of its standard deviation, so that a strength
        carries over between files.
    norm : one of l1, euclidean
        How a difference across several coordinates counts. With l1 each is solved on its own.
        With euclidean they share their edges; that takes pdhg, with the preconditioner none or
        diagonal.
    row_weights : an array, in place of a name
        A column with the weight m of each row's data term. By default all are 1.
    sparsity : a number from 0 (the normalized column's units)
        The weight of the sum of |x|, which sets small values to exactly 0. By default 0, or 1
        with `sparsity_weights`.
    sparsity_weights : an array, in place of a name
        A column that multiplies `sparsity` row by row. By default all are 1.
    lower : a number
        The least value of the result, in its own units. By default there is none.
    upper : a number
        The greatest value of the result, in its own units. By default there is none.
    regions : an array, in place of a name
        A column of labels, such as `segment`, whose rows should agree. A negative, NaN or empty
        label is no region. It takes the solver `reflection`. By default none.
    region_strength : a number from 0, or auto
        Every two rows of a region are linked with this strength. `auto` is `strength` over the
        size of the median row's region, so that such a region holds a row about as one edge
        does.
    solver : one of auto, cut_pursuit, pfdr, pdhg, reflection
        The method. With auto, cut pursuit, which is exact, unless `norm` or `preconditioner`
        asks for pdhg, or `regions` for reflection.
    preconditioner : one of auto, none, diagonal, chains, linear_forests, nested_forests, matroid
        For pdhg. It changes the time, not the problem: forests take fewer but dearer
        iterations. `auto` takes the one measured fastest on graphs of this kind. `chains` needs
        a grid, and `matroid` a small graph.
    tolerance : a number from 0
        The relative duality gap at which pfdr, pdhg and reflection stop; by default 1e-6. Cut
        pursuit goes on to the optimum, and counts as converged by default at 1e-9.
    max_iterations : an integer from 1
        Stops the solver early. By default cut pursuit has no limit, and the others one of
        100000.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def classify(
    data: ArrayLike | Columns,
    labels: ArrayLike | None = None,
    *,
    unknown: str | Sequence[str | int] | None = None,
    train: StrPath | Sequence[StrPath] | None = None,
    model: StrPath | None = None,
    save_model: StrPath | None = None,
    columns: str | Sequence[str | int] | None = None,
    treat_as: Literal["auto", "cloud", "table"] = "auto",
    strength: float | Literal["auto"] = "auto",
    blend: float | Literal["auto"] = "auto",
    threads: int | None = None,
) -> Result:
    """Learns what each class looks like from some labels, and labels the other rows. A forest
    scores the points of a cloud by their shape at several scales, or the rows of a table by
    their columns, and the scores are regularized on the input's graph, or else on that of the 8
    nearest. `expected_accuracy` and `expected_iou` come from held-out patches of labels, and
    `label_next` lists where another label would help most.

    `data` is named columns such as a Frame, N x 3 points, or N x D features. `labels` has a
    whole number or a text for each row, and a negative one, NaN, None or "" is unknown. By default
    they are the column `classification` or `label`, and a name chooses another. The result's
    `values` has the label of each row, its `confidence` the probability of that, and its
    `probabilities` those of all `classes`.

    Other Parameters
    ----------------
    unknown : a list of names
        Labels that mean unknown, besides negative and empty ones. By default, in a LAS
        classification, 0, and 1 too where most rows have it.
    train : a path, a glob or a list of them
        Other files to learn from. Every row of the input is then labelled anew. By default it
        learns from the input, whose labels are kept.
    model : a path
        A saved model, which labels every row anew. By default one is learnt.
    save_model : a path
        A file to save the model in. By default it is not saved.
    columns : a list of names
        The columns to learn from. By default a cloud's intensity, returns and colour, and all
        of a table but ids and free text. A cloud's shape always counts, so x,y,z means that
        alone.
    treat_as : one of auto, cloud, table
        For learning, whether x, y and z are a place in space. auto says so of a format for
        clouds, and where x comes first or there is an intensity or a colour.
    strength : a number from 0 to 1000, or auto
        The weight of the total variation. auto is chosen by cross-validation, or is the
        model's.
    blend : a number from 0 to 10, or auto
        How much it counts which labels lie near on the graph, beside the forest's 1. auto is
        chosen by cross-validation.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def smooth(
    scores: ArrayLike,
    graph: Graph,
    *,
    data: ArrayLike | Columns | None = None,
    learn: bool = False,
    treat_as: Literal["auto", "cloud", "table"] = "auto",
    classes: ArrayLike | None = None,
    strength: float | Literal["auto"] = 0.3,
    truth: ArrayLike | None = None,
    loss: Literal["kl", "quadratic", "linear"] = "kl",
    smoothing: float = 0.1,
    row_weights: ArrayLike | None = None,
    frozen: ArrayLike | None = None,
    solver: Literal["auto", "pdhg", "cut_pursuit", "pfdr"] = "auto",
    balance: bool = True,
    tolerance: float = 0.001,
    max_iterations: int = 100000,
    threads: int | None = None,
) -> Result:
    """Makes a classification agree between neighbours. It minimizes sum m loss(x, y) + strength
    TV(x) over class probabilities x, and writes the likeliest class. `changed` counts the rows
    that left their best class, and `changes` says from which to which.

    `scores` has, for each row, a score for each class, one probability, or a label. The result's
    `values` has the labels, and its `probabilities` x. `learn` needs the `data`, as for `classify`.

    Other Parameters
    ----------------
    learn : true or false
        First learns what each class looks like, from the input's own labels. Those that the
        geometry explains survive, and those that it contradicts are mended. The loss is then
        minus the logarithm of that evidence.
    treat_as : one of auto, cloud, table
        For learning, whether x, y and z are a place in space. auto says so of a format for
        clouds, and where x comes first or there is an intensity or a colour.
    classes : a list of numbers from 0 to 2147483647
        The code of each score. One probability takes two: for 0, then for 1. By default scores
        are numbered from 0, and labels stand for themselves.
    strength : a number from 0, or auto
        The weight of the total variation. With auto, the one that is most accurate on the rows
        that have a `truth`.
    truth : an array, in place of a name
        For `strength: auto`, the true class of some rows. Any other value is unknown.
    loss : one of kl, quadratic, linear
        How a departure from the scores counts: as a Kullback-Leibler divergence, as 1/2 |x -
        y|^2, or as -<x, y>.
    smoothing : a number from 1e-12 to 1
        The share of the uniform distribution that kl mixes into both sides, so that a score of
        0 rules nothing out. It is below 1.
    row_weights : an array, in place of a name
        A column with the weight m of each row's loss. By default all are 1.
    frozen : a list of numbers from 0 to 2147483647
        Classes that neither lose nor gain a row. By default there are none.
    solver : one of auto, pdhg, cut_pursuit, pfdr
        The method. With auto, pdhg, finished by the reduced problem of cut pursuit where that
        is sooner.
    balance : true or false
        Whether cut_pursuit shares the cut of a large component among threads. The gap is proven
        either way.
    tolerance : a number from 0
        The relative duality gap at which to stop.
    max_iterations : an integer from 1
        Stops the solver early.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def segment(
    values: ArrayLike | Columns,
    graph: Graph,
    *,
    column_weights: ArrayLike | None = None,
    strength: ArrayLike | None = None,
    size: float | None = None,
    min_size: int = 1,
    max_size: int | None = None,
    table: StrPath | None = None,
    adjacency: StrPath | None = None,
    threads: int | None = None,
) -> Result:
    """Partitions the graph into connected segments of nearly constant value, such as superpoints.
    It minimizes sum |x - y|^2 + strength * (the weight of the edges between segments). Segments
    count from 0, and a row outside the graph gets -1.

    `values` is y: a number or a vector for each row, or named columns such as `features` gives.
    The result's `values` has each row's segment, and a last axis of levels for several strengths.

    Other Parameters
    ----------------
    column_weights : a list of numbers from 0
        A factor on each column's squared differences. By default all are 1.
    strength : a list of numbers from 0 (the columns' units, squared)
        The cost of an edge between segments. Several, ascending, give nested levels. By default
        0.05 for the default shape columns, and for others their variance over the mean weight
        of a row's edges.
    size : a number from 1 (rows)
        The mean size of a segment, for which the strength is then chosen. By default `strength`
        decides.
    min_size : an integer from 1
        A segment with fewer rows joins a neighbour, if it has one.
    max_size : an integer from 1
        A segment with more rows is divided into connected pieces, on every level. By default
        there is no limit.
    table : a path
        A file, such as a .csv or .npz, for a row per segment: level, segment, parent, size, and
        the means of x, y, z and the columns. By default none.
    adjacency : a path
        A file for a row per pair of segments that touch: level, segment, neighbour and weight.
        By default none.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def inverse(
    operator: Any,
    observations: ArrayLike,
    graph: Graph,
    *,
    strength: float,
    sparsity: float | None = None,
    sparsity_weights: ArrayLike | None = None,
    lower: float | None = None,
    upper: float | None = None,
    solver: Literal["auto", "cut_pursuit", "pfdr"] = "auto",
    balance: bool = False,
    tolerance: float = 1e-06,
    max_iterations: int | None = None,
    threads: int | None = None,
) -> Result:
    """Finds a value for each row from indirect, linear measurements. It minimizes 1/2 |y - A x|^2
    + sparsity sum |x| + strength TV(x) on the graph, within bounds. `nonzero` counts the values
    that are not 0.

    `operator` is A, with a row for each observation: an array, a SciPy sparse matrix or a file.
    `observations` is y, as an array or a file. The result's `values` is x.

    Other Parameters
    ----------------
    strength : a number from 0
        The weight of the total variation. Nothing is normalized, so it depends on the units of
        A and y.
    sparsity : a number from 0
        The weight of the sum of |x|, which sets small values to exactly 0. By default 0, or 1
        with `sparsity_weights`.
    sparsity_weights : an array, in place of a name
        A column that multiplies `sparsity` row by row. By default all are 1.
    lower : a number
        The least value of the result, in its own units. By default there is none.
    upper : a number
        The greatest value of the result, in its own units. By default there is none.
    solver : one of auto, cut_pursuit, pfdr
        The method. With auto, cut pursuit.
    balance : true or false
        Whether cut pursuit shares the cut of a large component among threads. The gap is proven
        either way.
    tolerance : a number from 0
        The relative duality gap at which to stop.
    max_iterations : an integer from 1
        Stops the solver early. By default 1000 for cut pursuit, and 100000 for pfdr.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def cluster(
    labels: ArrayLike | None,
    graph: Graph,
    *,
    unknown: str | Sequence[str | int] | None = None,
    method: Literal["ginzburg_landau", "total_variation"] = "ginzburg_landau",
    preconditioner: Literal["auto", "none", "diagonal", "chains", "linear_forests", "nested_forests", "matroid", "perturbed_jacobi", "damped_jacobi", "richardson"] = "auto",
    tolerance: float | None = None,
    max_iterations: int | None = None,
    clusters: int | Literal["auto"] | None = None,
    start: Literal["auto", "graph", "features"] = "auto",
    solver: Literal["pdca", "nystrom"] = "pdca",
    device: Literal["auto", "cpu", "cuda"] = "auto",
    laplacian: Literal["normalized", "unnormalized"] = "normalized",
    epsilon: float | Literal["auto"] = "auto",
    fidelity: float = 100.0,
    convexity: float | Literal["auto"] = "auto",
    step_size: float | Literal["infinite"] = "infinite",
    inner_steps: int = 4,
    samples: int = 100,
    features: ArrayLike | None = None,
    colours: ArrayLike | None = None,
    reach: int = 3,
    strength: float = 1.0,
    entropy: float = 1.0,
    threads: int | None = None,
) -> Result:
    """Spreads the labels of a few rows, or scribbles on an image, over the graph, or finds
    clusters with no labels. Labelled rows keep their labels. Rows with no path to one stay
    unknown, unless the start was learnt from a table's features.

    `labels` has a whole number or a text for each row. A negative one, NaN, None or "" is
    unknown. With `clusters`, `labels` itself is None. The result's `values` has the label of each
    row, and its `confidence` a number from 0 to 1.

    Other Parameters
    ----------------
    unknown : a list of names
        Further labels that mean unknown, such as 0 in scribbles. By default none.
    method : one of ginzburg_landau, total_variation
        `ginzburg_landau` is the diffuse-interface model, and `total_variation` the convex
        multi-class model with an entropy term.
    preconditioner : one of auto, none, diagonal, chains, linear_forests, nested_forests, matroid, perturbed_jacobi, damped_jacobi, richardson
        The last three are for pdca, where `auto` is `perturbed_jacobi`. The others are for
        total_variation, where `auto` takes the one measured fastest on graphs of this kind.
    tolerance : a number from 0
        Stops when an iteration lowers the energy by less than this share, by default 5e-3. With
        total_variation, it is the relative gap, by default 5e-4.
    max_iterations : an integer from 1
        Stops short after this many iterations, and warns. By default 1000, and with
        total_variation 100000.
    clusters : an integer from 1 to 256, or auto
        How many clusters to find with no labels. `auto` takes from 2 to 20, by the largest gap
        in the graph's eigenvalues. By default the labels are spread.
    start : one of auto, graph, features
        For pdca: whether the descent starts from the `graph` alone, or from what the `features`
        say, which with no labels is k-means. `auto` chooses, with labels by cross-validation.
    solver : one of pdca, nystrom
        For ginzburg_landau. `nystrom` is the spectral baseline, on a complete graph that it
        weighs itself.
    device : one of auto, cpu, cuda
        Where pdca runs. `auto` takes a GPU if there is one.
    laplacian : one of normalized, unnormalized
        For pdca: I - D^-1/2 W D^-1/2, or D - W.
    epsilon : a number from 1e-06 to 1000000, or auto
        For ginzburg_landau. More makes boundaries wider and straighter. `auto` makes them about
        an edge wide, and sharper if classes are small or overlap.
    fidelity : a number from 0 to 1000000
        For ginzburg_landau: how firmly labelled rows are held.
    convexity : a number from 0 to 1000000000, or auto
        For ginzburg_landau: the constant of the convex splitting, which is raised if a step
        would raise the energy. `auto` is 0.5 / epsilon.
    step_size : a number from 1e-06, or infinite
        For ginzburg_landau: the time step of the gradient flow.
    inner_steps : an integer from 1
        For pdca: the preconditioned steps in an iteration.
    samples : an integer from 1 to 4096
        For nystrom: the rows to sample, and so the eigenvectors.
    features : an array, in place of a name
        For ginzburg_landau: the columns that the start learns from, or that nystrom compares.
        By default those that the shortcut chose, else features, else the colours.
    colours : an array, in place of a name
        For total_variation: columns whose distribution in each class is learnt from the
        labelled rows, or `none`. By default none, but on a grid red, green and blue, or else
        intensity.
    reach : an integer from 0 to 1000
        For total_variation with no colours: a label also draws the rows this many edges around
        it to its class. At 0 it acts through its own edges only.
    strength : a number above 0
        For total_variation: its weight.
    entropy : a number above 0
        For total_variation: the weight of the entropy. More makes memberships softer, and
        iterations fewer.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """

def mincut(
    costs: ArrayLike,
    graph: Graph,
    *,
    colours: ArrayLike | None = None,
    evidence: Literal["cost", "probability", "scribbles"] = "cost",
    strength: float = 1.0,
    regions: ArrayLike | None = None,
    region_strength: float | Literal["auto"] = "auto",
    solver: Literal["auto", "maxflow", "pdhg", "reflection"] = "auto",
    preconditioner: Literal["auto", "none", "diagonal", "chains", "linear_forests", "nested_forests", "matroid"] = "auto",
    tolerance: float = 0.0,
    max_iterations: int = 100000,
    threads: int | None = None,
) -> Result:
    """Labels each row 0 or 1 by a minimum cut of the graph. It minimizes the costs of the rows
    labelled 1, plus `strength` times the weight of the edges between the labels, plus
    `region_strength` times the pairs of rows within `regions` that differ. On a flow network, 1
    is the source's side and the summary has the maximum `flow`.

    `costs` is what label 1 costs more than label 0 at each row, or other `evidence`. Scribbles
    need `colours`, a number or a vector for each row. The result's `values` has the labels.

    Other Parameters
    ----------------
    evidence : one of cost, probability, scribbles
        What `column` holds. A `probability` p of label 1 costs log((1 - p) / p), with neither
        part below 0.001. `scribbles` are 1 on the object, more on the background and 0
        elsewhere; they keep their labels, and a model of their colours prices the other rows.
    strength : a number from 0
        The cost of cutting an edge of weight 1.
    regions : an array, in place of a name
        A column of labels, such as `segment`, whose rows should agree. A negative, NaN or empty
        label is no region. It takes the solver `reflection`. By default none.
    region_strength : a number from 0, or auto
        Every two rows of a region are linked with this strength. `auto` is `strength` over the
        size of the mean region, so that such a region holds a row about as one edge does.
    solver : one of auto, maxflow, pdhg, reflection
        `auto` is `maxflow`, which is exact, or with `regions` it is `reflection`. That and
        `pdhg` return the best level set of a total-variation problem.
    preconditioner : one of auto, none, diagonal, chains, linear_forests, nested_forests, matroid
        For pdhg. It changes the time, not the problem: forests take fewer but dearer
        iterations. `auto` takes the one measured fastest on graphs of this kind. `chains` needs
        a grid, and `matroid` a small graph.
    tolerance : a number from 0
        The relative gap of the cut at which pdhg and reflection stop. At 0 they run until the
        cut is proven minimal.
    max_iterations : an integer from 1
        Pdhg stops after this many iterations, and warns if it is short of `tolerance`.
    threads : an integer from 1
        The most threads to use; by default all cores. The result is the same.
    """
