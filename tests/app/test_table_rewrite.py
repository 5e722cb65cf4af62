"""A table comes back as it came. The truth is the input's bytes, and Python's codecs and csv."""

import csv
import gzip
import io
import random
import unicodedata
from dataclasses import dataclass

import numpy as np
import pytest

KINDS = ["oak", "elm"]
CLUSTER = ["--labels", "kind", "--confidence", "none"]


def measured(rows=24, kinds=KINDS):
    """Cells of two groups that lie far apart, and each row's true kind. A few rows have theirs."""
    generator = random.Random(1)
    truth = [kinds[row % 2] for row in range(rows)]
    cells = [
        [f"{generator.random() + 50 * (row % 2):.2f}" for _ in range(4)]
        + [truth[row] if row < 8 else ""]
        for row in range(rows)
    ]
    return [["a", "b", "c", "d", "kind"], *cells], ["cluster", *truth]


def text_of(table, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in table)


def beside(table, *columns):
    """A column is a heading and the cells that repeat below it."""
    more = [[name, *cells * len(table)] for name, *cells in columns]
    return [[*row, *(column[i] for column in more)] for i, row in enumerate(table)]


def cells_in(path, **dialect):
    return list(csv.reader(io.StringIO(path.read_bytes().decode(), newline=""), **dialect))


@pytest.fixture
def rewritten(cloudcut, tmp_path):
    """The bytes that a command makes of these. Its messages are left in `said`."""

    def run(content, command, *flags, suffix="csv"):
        (tmp_path / f"in.{suffix}").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        run.said = cloudcut(command, f"in.{suffix}", f"out.{suffix}", *flags).stderr
        return (tmp_path / f"out.{suffix}").read_bytes()

    return run


@pytest.fixture
def piped(cloudcut, tmp_path):
    """The text that a pipeline makes of files with these texts."""

    def run(contents, *stages, suffix="csv", read=None, write=None):
        names = [f"{i}.{suffix}" for i in range(len(contents))]
        for name, content in zip(names, contents, strict=True):
            (tmp_path / name).write_bytes(content.encode())
        cloudcut.run(
            {"type": "read", "path": names, **(read or {})},
            *stages,
            {"type": "write", "path": f"out.{suffix}", **(write or {})},
        )
        return (tmp_path / f"out.{suffix}").read_bytes().decode()

    return run


def copy_of(column):
    return {"type": "table_features", "columns": [column], "scale": "never", "output": "new"}


ODD_COLUMNS = [
    ["country", "NA", "US", "N/A"],
    ["phone", "+49150000001", "+49150000002"],
    ["version", "1.10", "1.1", "1.100"],
    ["time", "1700000000.123456789", "1700000000.123456790"],
    ["id", "", "1234567890123456790"],
    ["remark", "#1", "@bob", " padded ", "'quoted", "- item", "'-guarded", " "],
    ["", "3D2", "1E5"],
    ["remark", "-", "NaN"],
]


def test_untouched_cells_and_headings_keep_their_bytes(rewritten):
    table, truth = measured()
    table = beside(table, *ODD_COLUMNS)
    ours = rewritten(text_of(table), "cluster", *CLUSTER, "--columns", "a,b")
    assert ours.decode() == text_of(beside(table, truth))
    assert rewritten(text_of(table), "convert").decode() == text_of(table)


def test_the_index_of_pandas_keeps_its_empty_heading(rewritten):
    table, truth = measured()
    table = [[str(i - 1) if i else "", *row] for i, row in enumerate(table)]
    assert rewritten(text_of(table), "cluster", *CLUSTER).decode() == text_of(beside(table, truth))


@pytest.mark.parametrize(
    ("separator", "decimal", "end", "encoding", "kinds"),
    [
        (";", ",", "\r\n", "cp1252", ["Föhre", "Rüster"]),
        (",", ".", "\r\n", "utf-8-sig", ["Föhre", "Rüster"]),
        (",", ".", "\n", "cp932", ["東京", "大阪"]),
        ("\t", ".", "\r\n", "utf-16", ["дуб", "вяз"]),
        ("|", ",", "\r", "cp1251", ["дуб", "вяз"]),
    ],
)
def test_a_dialect_is_kept(separator, decimal, end, encoding, kinds, rewritten):
    table, truth = measured(kinds=kinds)

    def saved(cells):
        return text_of(cells, separator, end).replace(".", decimal).encode(encoding)

    given = ["--encoding", encoding]
    for flags in [], given:
        assert rewritten(saved(table), "cluster", *CLUSTER, *flags) == saved(beside(table, truth))
    assert rewritten(saved(table), "convert", *given) == text_of(table).encode()
    assert rewritten(saved(table), "convert", "--dialect", "source") == saved(table)


@pytest.mark.parametrize(
    ("cell", "flags"),
    [
        (b"\x87\x90\x81\xe0\xed\x40\xfa\x5c", ["--encoding", "shift_jis"]),  # two letters, twice
        (b"caf\xe9 \xc3\xa9\xc3\xa9", []),  # a byte pasted into UTF-8
        (b"\x81\x8d\x8f\x90\x9d", []),  # unassigned in Windows-1252
    ],
)
def test_bytes_that_decoding_would_lose(cell, flags, rewritten):
    table, truth = measured()
    table = beside(table, ["site", "SITE"])
    given, wanted = (
        text_of(cells).encode().replace(b"SITE", cell) for cells in (table, beside(table, truth))
    )
    assert rewritten(given, "cluster", *CLUSTER, *flags) == wanted
    rewritten(given, "convert", *flags).decode("utf-8")


def test_rows_may_all_start_like_comments(rewritten):
    table, truth = measured()
    table = [[f"#{i:06x}" if i else "colour", *row] for i, row in enumerate(table)]
    assert rewritten(text_of(table), "cluster", *CLUSTER).decode() == text_of(beside(table, truth))


@pytest.mark.parametrize("bands", ["400.5 410.5 420.5 430.5", "4000 3000 1700 900", "1 2 3 4"])
def test_wavelengths_are_headings(bands, rewritten):
    table, truth = measured()
    table[0][:4] = bands.split()
    assert rewritten(text_of(table), "cluster", *CLUSTER).decode() == text_of(beside(table, truth))
    assert "read as the header" in rewritten.said


def test_a_first_row_that_merely_rises_is_a_row(cloudcut, tmp_path):
    table, _ = measured()
    table[0] = ["1", "2", "3", "4", "oak"]
    (tmp_path / "in.csv").write_text(text_of(table))
    assert cloudcut.info("in.csv")["rows"] == len(table)


def test_a_stray_word_matters_only_where_its_column_is_used(rewritten, cloudcut):
    table, truth = measured()
    table = beside(table, ["lod", "0.97", "0.06"])
    # Measurements seldom repeat. With few values, the column would serve as a category.
    for number, row in enumerate(table[1:]):
        row[-1] += str(number + 11)
    table[9][-1] = "<0.01"
    assert rewritten(text_of(table), "cluster", *CLUSTER).decode() == text_of(beside(table, truth))
    assert "line 10: '<0.01'" in rewritten.said
    for command in (
        ["cluster", "in.csv", "used.csv", *CLUSTER, "--columns", "a,lod"],
        ["convert", "in.csv", "typed.npz"],
    ):
        assert "line 10: '<0.01'" in cloudcut(*command, status=1).stderr


def test_only_formulas_are_guarded_and_counted(rewritten):
    formulas = ["=A1", "+SUM(1)", "-2+cmd|x", "@a!b", "=1,2"]
    others = ["-a", "+1+1", "@bob", "a=(1)", "'=old"]

    def table(guard):
        rows = [f'{i},"{guard}{cell}"' for i, cell in enumerate(formulas)]
        rows += [f"9,{cell}" for cell in others]
        return "\n".join([f"{guard}=title", f"n,{guard}=name", *rows, f"# a,{guard}=b", ""])

    assert rewritten(table(""), "convert", "--dialect", "source").decode() == table("'")
    assert "8 cells" in rewritten.said
    assert rewritten(table("'"), "convert", "--dialect", "source").decode() == table("'")
    assert "formula" not in rewritten.said
    plain = list(csv.reader(rewritten(table(""), "convert").decode().splitlines()))
    assert [row[1] for row in plain] == ["'=name", *(f"'{cell}" for cell in formulas), *others]
    assert "6 cells" in rewritten.said


def test_unicode_forms_of_a_label_are_one_label(rewritten, cloudcut):
    composed = ["blé", "한글"]
    apart = [unicodedata.normalize("NFD", kind) for kind in composed]
    table, truth = measured(kinds=composed)
    table[1][-1], table[4][-1] = apart
    assert rewritten(text_of(table), "cluster", *CLUSTER).decode() == text_of(beside(table, truth))
    assert "2 distinct" in cloudcut("info", "in.csv").stdout
    table, truth = measured(kinds=apart)
    assert rewritten(text_of(table), "cluster", *CLUSTER).decode() == text_of(beside(table, truth))


@pytest.mark.parametrize(
    ("given", "filled"),
    [(["+1", "+2"], "12"), (["1.0", "2.0"], ["1.0", "2.0"]), (['"u"', "v "], "uv")],
)
def test_given_labels_keep_their_bytes_where_others_are_filled(given, filled, rewritten):
    table, _ = measured(kinds=given)
    ours = rewritten(text_of(table), "cluster", *CLUSTER, "--output", "kind")
    for i, row in enumerate(table[1:]):
        row[-1] = row[-1] or filled[i % 2]
    assert ours.decode() == text_of(table)


def test_rows_keep_their_cells_when_filtered_and_joined(piped):
    first = 'n;v;s\r\n1;1,10;NA\r\n# why\r\n2;2,50;"b"\r\n3;3,0;c'
    second = "s,n,v,w\nNA,4,4.40,+7\nd;e,1,5.0,8\nf;g,6,6.00,9\n"
    assert piped([first, second], {"type": "filter", "where": "n > 1"}) == (
        'n;v;s;w\r\n# why\r\n2;2,50;"b";\r\n3;3,0;c;\r\n4;4,40;NA;+7\r\n6;6,00;"f;g";9\r\n'
    )


def test_rows_keep_their_cells_when_reordered(cloudcut, tmp_path):
    (tmp_path / "in.csv").write_text("n,v\n1,1.0\n2,1.00\n3,1.000")
    cloudcut.run(
        {"type": "read", "id": "all", "path": "in.csv"},
        {"type": "filter", "id": "late", "input": "all", "where": "n > 2"},
        {"type": "filter", "id": "early", "input": "all", "where": "n < 3"},
        {"type": "merge", "input": ["late", "early"]},
        {"type": "write", "path": "out.csv"},
    )
    assert (tmp_path / "out.csv").read_text() == "n,v\n3,1.000\n1,1.0\n2,1.00\n"


@pytest.mark.parametrize(
    ("suffix", "given", "stage", "wanted"),
    [
        (
            "csv",
            "sep=;\nSite 4\nu;v;\nm;s;\n1,5;2;\n;;\n\n2,50;3;\n\x1a",
            copy_of("u"),
            "sep=;\nSite 4\nu;v;;new\nm;s;;\n1,5;2;;1,5\n;;;\n\n2,50;3;;2,5\n\x1a",
        ),
        ("csv", "u,v\n1.50,2,\n3,4,\n", copy_of("u"), "u,v,new\n1.50,2,1.5,\n3,4,3,\n"),
        ("csv", "u,v,\n1.50,2\n3,4\n", copy_of("u"), "u,v,new,\n1.50,2,1.5\n3,4,3\n"),
        ("pts", "1\n1 2 3 007\n", copy_of("x"), "1\n1 2 3 007\n"),
        ("csv", "u, v\n1.50, 2\n", copy_of("u"), "u, v, new\n1.50, 2, 1.5\n"),
        ("csv", "1.50,a\n2.50,b\n", copy_of("column_1"), "1.50,a,1.5\n2.50,b,2.5\n"),
        ("txt", "//X,Y,Z\n 1.50  2  3 \n", copy_of("x"), "//X,Y,Z,new\n 1.50  2  3  1.5 \n"),
        ("xyz", "1.50\t2\t3\n", copy_of("x"), "# x\ty\tz\tnew\n1.50\t2\t3\t1.5\n"),
        ("pts", "1\n1.50 2 3\n1\n4.0 5 6\n", copy_of("x"), "1\n1.50 2 3\n1\n4.0 5 6\n"),
        (
            "pts",
            "1\n1.50 2 3\n2\n4.0 5 6\n7.0 8 9\n",
            {"type": "filter", "where": "x > 2"},
            "2\n4.0 5 6\n7.0 8 9\n",
        ),
        ("csv", "u;v\r\n1;2\r\n", {"type": "filter", "where": "u > 2"}, "u;v\r\n"),
        (
            "csv",
            "u,s,v\n1,# a,2.0\n2,,\n",
            {"type": "drop", "columns": ["u"]},
            's,v\n"# a",2.0\n"",\n',
        ),
        (
            "csv",
            "x;y;z\n0,10;0;0\n0,40;0;0\n",
            {"type": "voxel", "size": 10},
            "x;y;z;count\n0,25;0;0;2\n",
        ),
    ],
)
def test_what_stands_around_the_cells(suffix, given, stage, wanted, piped):
    assert piped([given], stage, suffix=suffix) == wanted


def test_names_head_the_columns(piped):
    assert piped(["a;b\n1;2\n"], read={"names": ["u"]}) == "u;b\n1;2\n"
    assert piped(["1;2\n"], read={"names": ["u"]}) == "u;column_2\n1;2\n"


def test_tiles_give_each_file_its_own_dialect(cloudcut, tmp_path):
    generator = np.random.default_rng(1)
    (tmp_path / "in").mkdir()
    forms = {"a.csv": (";", ",", "\r\n"), "b.csv": (",", ".", "\n")}
    tables = {}
    for shift, (name, (separator, decimal, end)) in enumerate(forms.items()):
        points = generator.random((600, 4)) + np.array([shift, 0, 0, 0])
        rows = [[*(f"{v:.4f}".replace(".", decimal) for v in row), "NA"] for row in points]
        tables[name] = [["x", "y", "z", "intensity", "land"], *rows]
        (tmp_path / "in" / name).write_bytes(text_of(tables[name], separator, end).encode())
    cloudcut("denoise", "in", "out/", "--strength", 0.1, "--tile-size", 0.7)
    for name, (separator, decimal, end) in forms.items():
        lines = (tmp_path / "out" / name).read_bytes().decode().split(end)
        ours = [line.split(separator) for line in lines[:-1]]
        assert [row[:3] + row[4:] for row in ours] == [row[:3] + row[4:] for row in tables[name]]
        assert sum(a[3] != b[3] for a, b in zip(ours, tables[name], strict=True)) > 500
        assert all(decimal in row[3] for row in ours[1:])


def test_the_dialect_can_be_chosen(rewritten, cloudcut):
    flags = ["--output-separator", "semicolon", "--output-decimal", "comma"]
    flags += ["--output-encoding", "cp1251"]
    assert rewritten("u,s\n1.50,дуб\n", "convert", *flags) == "u;s\n1,50;дуб\n".encode("cp1251")
    assert rewritten("u,v\n1.50,2\n", "convert", *flags[2:4]) == b'u,v\n"1,50",2\n'
    assert rewritten("u\n1\n", "convert", "--output-encoding", "utf-8-sig") == b"\xef\xbb\xbfu\n1\n"
    kept = ["--dialect", "source", "--output-separator", "comma"]
    assert rewritten("u;v\r\n1.234,50;2,50\r\n", "convert", *kept) == b"u,v\r\n1234.5,2.50\r\n"

    (cloudcut.folder / "in.csv").write_text("u,s\n1,дуб\n", encoding="utf-8")
    for output, flags, status, cause in [
        ("bad.csv", ["--output-encoding", "latin-1"], 1, "no letter 'д'"),
        ("bad.csv", ["--encoding", "ascii"], 1, "line 2: byte 0xd0"),
        ("bad.csv", ["--encoding", "klingon"], 2, "no encoding"),
        ("bad.csv", ["--output-encoding", "ascii//IGNORE"], 2, "no encoding"),
        ("bad.csv", ["--output-encoding", "utf-32"], 2, "no encoding"),
        ("bad.npz", ["--output-separator", "tab"], 2, "tables of text"),
    ]:
        assert cause in cloudcut("convert", "in.csv", output, *flags, status=status).stderr
        assert not (cloudcut.folder / output).exists()


def test_letters_beyond_the_code_page_make_it_utf8(cloudcut, tmp_path):
    (tmp_path / "a.csv").write_bytes("u;s\n1;é\n".encode("cp1252"))
    (tmp_path / "b.csv").write_bytes("u;s\n2;д\n".encode())
    assert "UTF-8" in cloudcut("convert", "[ab].csv", "out.csv", "--dialect", "source").stderr
    assert (tmp_path / "out.csv").read_bytes() == "u;s\n1;é\n2;д\n".encode()


LETTERS = {"cp1252": "äß€", "cp932": "表ソ東", "gbk": "中文", "cp1251": "яё"}
LETTERS |= dict.fromkeys(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"], "é東😀\u0301")
WORDS = ["NA", "", "N/A", "+49 30", "-x", "@y", "'-z", "#1", "007", "1e5", "None", 'a "b"', "p\nq"]
NUMBERS = [
    "1.10",
    "+3",
    "-0",
    "-0.0",
    "1e3",
    "1.0D3",
    ".5",
    "5.",
    "",
    "NA",
    "?",
    "9007199254740993",
]


@dataclass
class Dialect:
    separator: str
    decimal: str
    quoting: str
    gap: str

    def cell(self, text, is_number=False):
        text = text.replace(".", self.decimal) if is_number else text
        blank = self.separator == " " and not text
        if blank or any(c in text for c in self.separator + '"\n'):
            return '"' + text.replace('"', '""') + '"'
        quoted = self.quoting == "all" or (self.quoting == "texts" and not is_number)
        return f'"{text}"' if quoted else text

    def line(self, cells):
        return (self.separator + self.gap).join(cells)


def random_table(seed):
    """A file, and the same with a copy of its first column at the end."""
    pick = random.Random(seed)
    encoding = pick.choice(list(LETTERS))
    separator = pick.choice(",;\t " if encoding in ("cp932", "gbk") else ",;\t| ")
    quoting = pick.choice(["needed", "texts", "all"])
    dialect = Dialect(separator, pick.choice(".,"), quoting, pick.choice(["", "", " "]))
    ends = pick.choice([["\n"], ["\r\n"], ["\r"], ["\n", "\r\n"]])

    def word():
        letters = "".join(pick.choices(LETTERS[encoding] + "ab,;'", k=pick.randint(1, 5)))
        return dialect.cell(pick.choice(WORDS) if pick.random() < 0.4 else f"w{letters}w")

    def number():
        return dialect.cell(pick.choice(NUMBERS), True)

    makers = pick.choices([word, number], k=pick.randint(0, 5))
    names = ["key", "size", *(pick.choice(["s", "S", f"c {c}"]) for c in range(len(makers)))]
    lines = [([dialect.cell(name) for name in names], dialect.cell("new"))]
    for row in range(pick.randint(6, 20)):
        first = [dialect.cell(text, True) for text in (f"{row}.50", f"{pick.random():.4f}")]
        lines.append(([*first, *(make() for make in makers)], dialect.cell(f"{row}.5", True)))
    before, after = "", ""
    for i, (cells, new) in enumerate(lines):
        end = pick.choice(ends) if i + 1 < len(lines) or pick.random() < 0.7 else ""
        if end and pick.random() < 0.1:
            end += pick.choice(["", f"# {LETTERS[encoding]}"]) + end
        before += dialect.line(cells) + end
        after += dialect.line([*cells, new]) + end
    return before.encode(encoding), after.encode(encoding)


def test_adding_a_column_changes_no_other_byte(cloudcut, tmp_path):
    (tmp_path / "in").mkdir()
    tables = {f"{seed}.csv": random_table(seed) for seed in range(300)}
    for name, (before, _) in tables.items():
        (tmp_path / "in" / name).write_bytes(before)
    cloudcut.run({"type": "read", "path": "in"}, copy_of("key"), {"type": "write", "path": "out/"})
    for name, (_, after) in tables.items():
        assert (tmp_path / "out" / name).read_bytes() == after, name


def test_a_long_gzipped_table_is_the_same_on_any_threads(cloudcut, tmp_path):
    rows = "".join(f'{i},50;"ü\r\n{i % 7}"\r\n# {i}\r\n' for i in range(60_000))
    content = f"u;s\r\n{rows}".encode("utf-16")
    (tmp_path / "in.csv.gz").write_bytes(gzip.compress(content, 1))
    for threads in 1, 3:
        cloudcut("convert", "in.csv.gz", "out.csv.gz", "--dialect", "source", "--threads", threads)
        assert gzip.decompress((tmp_path / "out.csv.gz").read_bytes()) == content


def test_every_real_table_keeps_its_cells(cloudcut, data, tmp_path):
    for path in sorted((data / "features/tables").iterdir()):
        cloudcut("cluster", path, "out.csv", "--clusters", 2, "--confidence", "none")
        lines = (tmp_path / "out.csv").read_bytes().splitlines()
        assert [line.rpartition(b",")[0] for line in lines] == path.read_bytes().splitlines(), path
        cloudcut("convert", path, "out.csv")
        assert cells_in(tmp_path / "out.csv") == cells_in(path), path
    for path in sorted((data / "formats/text").iterdir()):
        output = tmp_path / f"out{path.suffix}"
        cloudcut("convert", path, output, "--dialect", "source")
        assert output.read_bytes() == path.read_bytes(), path
        cloudcut("convert", path, "out.csv")
        lines = path.read_text().replace(",", " ").replace('"', "").splitlines()
        theirs = [cells for cells in map(str.split, lines) if len(cells) > 1]
        assert cells_in(tmp_path / "out.csv")[-len(theirs) :] == theirs, path
