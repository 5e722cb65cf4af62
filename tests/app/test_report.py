"""The report as a browser shows it, and the pictures of `render`."""

import base64
import io
import json
import re
import shutil

import numpy as np
import pytest
from PIL import Image

NOISY_STREET = ["denoise", "generate:street,rows=8000", "out.npz"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--host-resolver-rules=MAP * ~NOTFOUND"],
        )


@pytest.fixture
def report(cloudcut, browser):
    """Runs a command and opens its report, which must log nothing and ask for no other file."""
    page = browser.new_page(viewport={"width": 1240, "height": 1100}, offline=True)
    path = cloudcut.folder / "run.html"
    faults = []
    for event in ["console", "pageerror", "dialog"]:
        page.on(event, lambda fault: faults.append(str(fault)))
    requests = set()
    page.on("request", lambda request: requests.add(request.url))

    def open_report(*arguments, status=0):
        cloudcut(*arguments, "--report", path, status=status)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert faults == []
    assert {url for url in requests if not url.startswith("data:")} == {path.as_uri()}


def pixels(png):
    return np.asarray(Image.open(png).convert("RGB")).astype(int)


def embedded(page, selector):
    source = page.locator(selector).get_attribute("src")
    return pixels(io.BytesIO(base64.b64decode(source.split(",")[1])))


def table(page, title):
    rows = page.locator("figure", has_text=title).locator("tr").all_inner_texts()
    return [[cell.strip() for cell in row.strip().split("\t")] for row in rows[1:]]


def pipeline(cloudcut, *stages, **keys):
    config = json.dumps({"version": 1, "stages": stages, **keys})
    (cloudcut.folder / "pipeline.yaml").write_text(config)
    return "run", "pipeline.yaml"


def test_the_slider_wipes_between_before_and_after(cloudcut, report):
    # A strength this high makes the image flat, so the noise on screen ends where the wipe does.
    noise = np.random.default_rng(0).integers(0, 256, (40, 64, 3), np.uint8)
    Image.fromarray(noise).save(cloudcut.folder / "noise.png")
    stages = [{"type": "read", "path": "noise.png"}, {"type": "grid"}]
    denoise = {"type": "denoise", "column": "red,green,blue", "strength": 100}
    page = report(*pipeline(cloudcut, *stages, denoise))
    assert np.array_equal(embedded(page, "img.before"), noise)
    assert np.abs(embedded(page, "img.after") - noise.mean(axis=(0, 1))).max() <= 0.5

    picture = page.locator(".picture")

    def noisy_share():
        strip = pixels(io.BytesIO(picture.screenshot()))[80:280, 3:-3]
        return np.mean(strip.std(axis=0).max(axis=1) > 20)

    assert noisy_share() == pytest.approx(0.5, abs=0.02)
    box = picture.bounding_box()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 100)
    page.mouse.up()
    assert noisy_share() == pytest.approx(0.2, abs=0.02)
    page.keyboard.press("End")
    assert noisy_share() > 0.98


def test_a_cloud_has_every_view_and_curve(cloudcut, report):
    page = report(*NOISY_STREET, "--output", "clean")
    seen = set()
    for mode, count in [("Before and after", 2), ("Difference", 1)]:
        for view in ["Oblique", "From above", "Close-up"]:
            page.get_by_role("button", name=mode).click()
            page.get_by_role("button", name=view).click()
            images = page.locator("img:visible").all()
            assert len(images) == count and page.locator(".legend:visible").count() == 1
            assert all(image.evaluate("image => image.naturalWidth") > 300 for image in images)
            seen |= {image.get_attribute("src") for image in images}
    assert len(seen) == 9

    titles = ["Histogram", "How far values moved", "How the strength was chosen", "Convergence"]
    assert [
        chart.get_attribute("aria-label") for chart in page.locator(".charts svg").all()
    ] == titles
    out = np.load(cloudcut.folder / "out.npz")
    change = np.sqrt(np.mean((out["clean"] - out["intensity"]) ** 2))
    assert f"{change:,.0f}\ntypical change" in page.locator(".facts").inner_text()
    assert page.locator(".node .name").all_text_contents() == ["read", "knn", "denoise", "write"]
    config = cloudcut(*NOISY_STREET, "--output", "clean", "--print-config").stdout
    assert page.locator("pre").text_content() == config


def test_a_long_run_that_stops_short_says_so(report):
    flags = ["--preconditioner", "none", "--tolerance", 0, "--max-iterations", 12000]
    page = report("denoise", "generate:street,rows=3000", "out.npz", "--strength", 30, *flags)
    points = page.locator("[aria-label=Convergence] polyline").get_attribute("points").split()
    assert 200 <= len(points) <= 400  # of more than 600 measurements
    assert page.locator("header .warning").count() == 1
    assert "Stopped short" in page.locator(".facts").inner_text()


def test_changes_of_class_are_counted(cloudcut, report):
    cloudcut("convert", "generate:classified_street,rows=8000", "in.npz")
    page = report("smooth", "in.npz", "out.npz", "--column", "classification")
    before, after = (np.load(cloudcut.folder / f)["classification"] for f in ["in.npz", "out.npz"])
    moves = table(page, "What changed")
    assert len(moves) >= 5
    for old, new, rows in moves:
        moved = (before == int(old.split()[0])) & (after == int(new.split()[0]))
        assert rows == f"{moved.sum():,}"
    for label, old, new in table(page, "Rows in each class"):
        code = int(label.split()[0])
        assert [old, new] == [f"{np.sum(before == code):,}", f"{np.sum(after == code):,}"]


@pytest.mark.parametrize(
    ("evidence", "values", "before"),
    [
        ("cost", [-1, -1, 2, 2, 2, 2], {"0": "4", "1": "2"}),
        ("probability", [0.9, 0.9, 0.1, 0.1, 0.1, 0.1], {"0": "4", "1": "2"}),
        ("scribbles", [1, 0, 0, 0, 2, 2], {"unlabelled": "3", "0": "2", "1": "1"}),
    ],
)
def test_a_cut_starts_from_what_its_evidence_says(cloudcut, report, evidence, values, before):
    line = np.arange(6.0)
    np.savez(cloudcut.folder / "in.npz", x=line, y=line, intensity=line, cost=values)
    stages = [{"type": "read", "path": "in.npz"}, {"type": "knn", "k": 1}]
    page = report(*pipeline(cloudcut, *stages, {"type": "mincut", "evidence": evidence}))
    assert {label: old for label, old, _ in table(page, "Rows in each class")} == before


def test_names_stay_text(cloudcut, report):
    name, column, label = "<b id=x>&amp;.csv", "<i id=x>'", "</script><img id=x src=y>"
    rows = [
        f"{i % 2 * 99 + i / 9},{i % 7},{[label, 'plain'][i] if i < 2 else ''}" for i in range(60)
    ]
    (cloudcut.folder / name).write_text("\n".join([f"a,<u id=x>,{column}", *rows]))
    page = report("cluster", name, "out.csv", "--labels", column)
    assert page.locator("#x").count() == 0
    assert page.locator("h1").inner_text() == name
    assert column in page.locator("h2").first.inner_text()
    assert [label, "1", "30"] in table(page, "Rows in each class")


def test_a_failed_run_says_where_it_stopped(report):
    page = report(*NOISY_STREET, "--column", "<b id=x>", status=1)
    assert "<b id=x>" in page.locator(".error").inner_text()
    assert page.locator(".node.stopped .name").text_content() == "denoise"
    assert page.locator(".node.idle .name").text_content() == "write"


def test_a_batch_adds_up_and_pictures_one_file(cloudcut, report):
    for name, rows in [("a", 1000), ("b", 2000)]:
        cloudcut("convert", f"generate:street,rows={rows}", f"in/{name}.laz")
    (cloudcut.folder / "in/c.laz").write_text("no points")
    page = report("denoise", "in/*.laz", "out/{name}.laz", status=1)
    assert "Of 3 files, 2 were done, 1 failed" in page.locator("header").inner_text()
    assert page.locator(".error b").inner_text() == "in/c.laz:"
    assert page.locator(".stages tr", has_text="knn").locator("td").nth(1).inner_text() == "3,000"
    shown = page.locator("h2 small").inner_text()
    rows = {"for in/a.laz": "1,000", "for in/b.laz": "2,000"}[shown]
    assert page.locator(".facts b").first.inner_text() == rows


def test_tiles_show_the_choice_of_strength_and_the_unit_of_their_proof(report):
    page = report(*NOISY_STREET, "--tile-size", 30)
    assert "standard deviations of an untiled run" in page.locator("header").inner_text()
    assert page.locator("[aria-label='How the strength was chosen'] circle").count() >= 3
    assert page.locator(".facts b").first.inner_text() == "8,000"


def test_superpixels_start_from_the_photo_and_large_ticks_fit(cloudcut, report):
    noise = np.random.default_rng(0).integers(0, 256, (60, 80, 3), np.uint8)
    Image.fromarray(noise).save(cloudcut.folder / "noise.png")
    stages = [{"type": "read", "path": "noise.png"}, {"type": "grid"}]
    segment = {"type": "segment", "columns": "red,green,blue,x,y", "strength": 9000}
    page = report(*pipeline(cloudcut, *stages, segment))
    assert np.array_equal(embedded(page, "img.before"), noise)
    chart = page.locator("[aria-label=Convergence]")
    title = chart.locator("text", has_text="objective").bounding_box()
    ticks = [tick.bounding_box()["x"] for tick in chart.locator(".end").all()]
    assert min(ticks) > title["x"] + title["width"]


def test_pictures_that_do_not_compress_stay_under_5_mb(cloudcut):
    noise = np.random.default_rng(0).integers(0, 256, (700, 1100, 3), np.uint8)
    Image.fromarray(noise).save(cloudcut.folder / "noise.png")
    stages = [{"type": "read", "path": "noise.png"}, {"type": "grid"}]
    denoise = {"type": "denoise", "column": "red,green,blue", "strength": 0}
    cloudcut(*pipeline(cloudcut, *stages, denoise), "--report", "run.html")
    html = (cloudcut.folder / "run.html").read_bytes()
    assert 2_500_000 < len(html) < 5_000_000
    assert len(re.findall(b"<img ", html)) == 3


@pytest.mark.parametrize(
    "x", [[], [1.0], [2.0] * 5, [np.nan] * 3, [0, 1e-300, 1], [-1e308, 0, 1e308, np.inf]]
)
def test_degenerate_clouds_are_drawn(cloudcut, x):
    x = np.array(x, float)
    np.savez(cloudcut.folder / "in.npz", x=x, y=x, z=x, intensity=x)
    render = {"type": "render", "path": "out.png", "view": "close", "size": 50}
    read = {"type": "read", "path": "in.npz"}
    cloudcut(*pipeline(cloudcut, read, render), "--report", "run.html")
    assert pixels(cloudcut.folder / "out.png").shape == (50, 50, 3)
    html = re.sub('src="[^"]*"', "", (cloudcut.folder / "run.html").read_text())
    assert not re.search(r"\b(nan|inf)\b", html)


def test_the_report_does_not_replace_an_input(cloudcut):
    cloudcut("convert", "generate:street,rows=100", "in.laz")
    assert "in.laz" in cloudcut("info", "in.laz", "--report", "in.laz", status=2).stderr


def test_render_shows_the_highest_points_with_north_up(cloudcut):
    x, y = (axis.ravel() for axis in np.mgrid[:100, :50].astype(float))
    roof = (x >= 50) & (y >= 25)
    x, y = np.r_[x[roof], x] + 6e5, np.r_[y[roof], y] + 6e6
    high = np.arange(len(x)) < roof.sum()
    colours = {"red": 255 * high, "green": 0 * high, "blue": 255 * ~high}
    np.savez(cloudcut.folder / "in.npz", x=x, y=y, z=9.0 * high, **colours)
    render = {"type": "render", "path": "out.png", "view": "top", "size": 104}
    stages = cloudcut.run({"type": "read", "path": "in.npz"}, render | {"columns": "colour,z"})
    picture = pixels(cloudcut.folder / "out.png")
    assert picture.shape == (54, 208, 3) and stages["render"]["range"] == [0, 9]
    assert (picture[4:24, 55:100] == [255, 0, 0]).all()
    assert (picture[4:50, 4:49] == [0, 0, 255]).all() and (picture[30:50, 4:100, 2] == 255).all()
    assert picture[10, 104 + 80].sum() > 2 * picture[40, 104 + 20].sum()


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ({"path": "out.jpg"}, 2, "must end in .png"),
        ({"range": [2, 1]}, 2, "the lower first"),
        ({"columns": "intensty"}, 1, "did you mean 'intensity'"),
    ],
)
def test_render_refuses(cloudcut, options, status, words):
    stages = [{"type": "generate", "rows": 100}, {"type": "render", "path": "out.png"} | options]
    assert words in cloudcut(*pipeline(cloudcut, *stages), status=status).stderr
