"""The page, used in a real browser that has no network."""

import io
import shutil

import numpy as np
import pytest
from PIL import Image

NAME = "</script><img src=x onerror=alert(1)> $a & <!-- é"
PLATES = f"""v -1 -1 1\nv 1 -1 1\nv 1 1 1\nv -1 1 1\nv -2 -2 0\nv 2 -2 0\nv 2 2 0\nv -2 2 0
v 1.5 1.5 0.5\nv 2 1.5 0.5\nv 2 2 0.5\nv 1.5 2 0.5
g {NAME}\nf 1 2 3 4\ng floor\nf 5 6 7 8\nf 9 10 11 12
"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def page(browser, run, tmp_path):
    (tmp_path / "plates.obj").write_text(PLATES, "utf-8")
    (tmp_path / "heat.csv").write_text("face,<b>heat</b> (K)\n0,301.25\n1,280\n2,\n")
    files = [tmp_path / name for name in ("plates.obj", "heat.csv", "heat.html")]
    run("plot", *files[:2], "--title", NAME, "--view-deg", "-90,90", "-o", files[2])
    page, events = browser.new_page(offline=True, viewport={"width": 700, "height": 500}), []
    page.on("request", lambda request: events.append(request.url))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("console", lambda line: line.type == "error" and events.append(line.text))
    page.goto(files[2].as_uri())
    yield page
    assert events == [files[2].as_uri()]
    page.close()


def point_at(page, right=0.0, up=0.0):
    """Move the mouse by shares of the picture's height from its middle, and read the tip."""
    box = page.locator("canvas").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x + right * box["height"], y - up * box["height"])
    return page.locator("#tip").text_content() if page.locator("#tip").is_visible() else None


def test_hovering_reads_the_nearest_face_and_names_stay_text(page):
    assert point_at(page) == f"face 0\n{NAME}\n<b>heat</b> (K): 301.25"
    assert point_at(page, 0.4, -0.4) == "face 1\nfloor\n<b>heat</b> (K): 280"
    assert point_at(page, 0.4, 0.4) == "face 2\nfloor\n<b>heat</b> (K): no value"
    assert point_at(page, 0.6) is None
    assert page.title() == page.locator("h1").text_content() == NAME
    assert page.locator("img, b").count() == 0
    pixels = np.array(Image.open(io.BytesIO(page.locator("canvas").screenshot())))
    assert pixels[len(pixels) // 2, pixels.shape[1] // 2, :3].tolist() == [253, 231, 37]


def test_turning_zooming_and_hiding_backs(page):
    point_at(page)
    page.mouse.wheel(0, -600)
    page.wait_for_timeout(100)
    assert point_at(page, 0.4, -0.4).startswith("face 0")
    page.mouse.down()
    point_at(page, 0.4, 0.45)
    page.mouse.up()
    assert point_at(page).startswith("face 1, from behind")
    page.uncheck("#backs")
    assert point_at(page, 0.01) is None
    page.click("#reset")
    assert point_at(page).startswith("face 0\n")
