"""Designing in a real browser, against real services, with no YAML typed."""

import re

import pytest
from playwright.sync_api import expect

from denpa.formats.job_file import parse_job_text
from tests.denpa_gateway.web.test_journeys import follow
from tests.denpa_gateway.web.test_views import TRACE
from tests.support.stack import until

SELECTION = "[data-part=selection]"
HOLLOW = """\
kind: fdtd
units: {length: mm}
params:
  objects:
    - {name: block, shape: box, center: [0, 0, 0], size: [20, 20, 20], material: pec}
    - {name: cavity, shape: sphere, center: [0, 0, 0], radius: 8, material: air}
    - {name: bead, shape: sphere, center: [0, 0, -2], radius: 3, material: ptfe}
"""


def settled(page):
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
    page.evaluate("new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")


def at(page, path):
    return page.locator(f"[id='field-{path}']")


def enter(page, values):
    for path, value in values.items():
        at(page, path).fill(value)
        at(page, path).press("Enter")
    settled(page)


def choose(page, path, label):
    at(page, path).select_option(label=label)
    settled(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settled(page)


def written(page):
    return parse_job_text(page.get_by_label("Job file").input_value())


def on_screen(page, *millimetres):
    settled(page)
    x, y, _ = page.locator("denpa-view").evaluate(
        "(view, point) => view.stage.camera.project(...point)", [value / 1000 for value in millimetres]
    )
    return {"x": x, "y": y}


def click_at(page, *millimetres):
    page.locator("denpa-view canvas").click(position=on_screen(page, *millimetres))


def color_at(page, *millimetres):
    read = "(canvas, { x, y }) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]"
    red, _, blue, opacity = page.locator("denpa-view canvas").evaluate(read, on_screen(page, *millimetres))
    return "none" if not opacity else "metal" if red > blue + 60 else "dielectric"


def outcome(page, stack):
    """Of the work whose page is open. Its kernels may have to be compiled first."""
    route, work_id = page.url.partition("?")[0].split("/")[-2:]
    page.goto("about:blank")
    address = f"/v1/{route}/{work_id}?wait=60"
    until(lambda: stack.http.get(address).json()["state"] not in ("queued", "running"), timeout=900)
    page.goto(f"/{route}/{work_id}")
    return stack.get(work_id, route)


def open_design(page, title):
    page.goto("/new")
    design = page.get_by_label("Designs").get_by_role("link", name=title)
    expect(design.locator("denpa-picture[data-drawn]")).to_be_visible()
    follow(page, design)
    settled(page)


@pytest.mark.slow
def test_from_the_gallery_to_a_tuned_patch(page, stack):
    open_design(page, "Patch antenna")
    press(page, "Remove Far field")
    page.locator("#more-params").click()
    press(page, "Add mesh")
    page.locator("[id='more-params.mesh']").click()
    enter(page, {"params.mesh.cells_per_wavelength": "8"})
    choose(page, "params.mesh.estimate_error", "no")
    page.get_by_label("Choose a measure").select_option(label="Frequency of the best match")
    page.get_by_label("Choose a limit").select_option(label="resonance")
    enter(page, {"specification.resonance.min": "2.54", "specification.resonance.max": "2.56"})
    press(page, "Sweep length")
    press(page, "Optimise instead")
    choose(page, "optimize.algorithm", "local")
    follow(page, page.get_by_role("button", name="Run optimisation"))
    search = outcome(page, stack)["search"]
    expect(page.locator("#specification h2")).to_have_text("Specification met")
    # The transmission-line model of a patch 38 mm wide on 1.6 mm with eps = 4.4 gives 27.6 mm for 2.55 GHz.
    assert 26 < float(search["best"]["values"]["length"]) < 28.5


@pytest.mark.slow
def test_a_board_is_built_round_an_uploaded_gerber_file(page, stack, tmp_path):
    (tmp_path / "top.gbr").write_text(TRACE)
    page.goto("/editor?kind=planar")
    for _ in range(3):
        press(page, "Add layer")
    choose(page, "params.layers.1", "Metal level")
    choose(page, "params.layers.1.metal.0.way", "Layout file")
    page.locator("[type=file]").set_input_files(tmp_path / "top.gbr")
    expect(page.locator(".upload code")).to_have_text("top.gbr")
    click_at(page, 6, 0, 0)  # It is drawn, and tells its size, long before the job is valid.
    expect(page.locator(SELECTION)).to_contain_text("x 0 to 12, y −0.75 to 0.75")

    sizes = {"box.x.0": "0", "box.x.1": "12", "box.y.0": "-4", "box.y.1": "4", "frequency": "2"}
    sizes |= {"layers.0.thickness": "5", "layers.2.thickness": "0.8"}
    page.locator("[id='more-params.layers.2']").click()
    enter(page, {f"params.{path}": value for path, value in sizes.items()})
    page.locator("[id='row-params.layers.2']").get_by_role("button", name="Pick material").click()
    page.get_by_label("Search the materials").fill("fr4")
    page.locator("[data-material]:visible").first.click()
    expect(page.locator("dialog .scatterlayer .trace").first).to_be_attached()
    press(page, "Use fr4")
    expect(page.locator(".strata")).to_contain_text(re.compile("800 µm *fr4"))
    for number, wall in enumerate(("x_min", "x_max")):
        press(page, "Add port")
        choose(page, f"params.ports.{number}.wall", wall)
    follow(page, page.get_by_role("button", name="Run job"))
    summary = outcome(page, stack)["summary"]
    assert summary["line_impedance"] == pytest.approx(50.5, rel=0.05)  # Hammerstad's formula, with no box.


@pytest.mark.slow
def test_a_metasurface_is_swept_over_its_radius(page, stack):
    open_design(page, "Metasurface")
    expect(page.locator(".strata")).to_contain_text("n = 3.55 in air")
    choose(page, "params.wavelength", "Values")
    enter(page, {"params.wavelength": "1300 nm", "params.tolerance": "0.05"})
    press(page, "Remove Near field")
    press(page, "Sweep radius")
    enter(page, {"vary.radius.points": "3"})
    follow(page, page.get_by_role("button", name="Run sweep"))
    expect(page.locator("#progress")).to_contain_text("3 of 3 points solved")
    expect(page.locator("#charts .xtitle").first).to_have_text("radius (nm)")


@pytest.mark.slow
def test_the_view_cuts_selects_and_follows_and_every_step_can_be_undone(page):
    page.goto("/editor")
    page.get_by_label("Job file").fill(HOLLOW)
    page.get_by_role("button", name="Front", exact=True).click()
    assert color_at(page, 0, 0, -2) == "metal"
    page.get_by_label("Cut plane").select_option("Cut at y")
    assert color_at(page, 0, 0, -2) == "dielectric"
    click_at(page, 0, 0, -2)
    expect(page.locator("[id='row-params.objects.2']")).to_have_class(re.compile("selected"))
    page.get_by_label("Cut plane").select_option("No cut")

    press(page, "Hide Object 1")
    assert color_at(page, 6, 0, 2) == "none"
    at(page, "params.objects.2.radius").fill("7.5")  # Neither Enter nor leaving the input.
    until(lambda: color_at(page, 6, 0, 2) == "dielectric")
    assert written(page)["params"]["objects"][2]["radius"] == 3
    enter(page, {"params.objects.2.radius": "7 GHz"})
    assert page.locator("denpa-view").evaluate("view => view.stage.wrong") == ["objects.2"]
    page.keyboard.press("Control+z")
    expect(at(page, "params.objects.2.radius")).to_have_value("3")

    press(page, "Move down: Object 1")
    press(page, "Copy: Object 3")
    expect(page.locator(SELECTION)).to_contain_text("bead 2")
    expect(page.get_by_role("button", name="Hide Object 2")).to_have_attribute("aria-pressed", "true")
    press(page, "Remove Object 1")
    at(page, "params.objects.0.name").focus()
    expect(page.locator(SELECTION)).to_contain_text("block")
    assert [one["name"] for one in written(page)["params"]["objects"]] == ["block", "bead", "bead 2"]
    for _ in range(4):
        press(page, "Undo")
    assert page.get_by_label("Job file").input_value() == HOLLOW
    assert color_at(page, 6, 0, 2) == "metal"
    press(page, "Redo")
    assert color_at(page, 6, 0, 2) == "none"
    page.get_by_label("Job file").fill(HOLLOW + "    - {name: half")
    expect(page.locator(".faults")).to_contain_text("line")
    assert color_at(page, 0, 0, -2) == "dielectric"


@pytest.mark.slow
def test_a_design_is_changed_in_a_window_of_420_pixels(page):
    page.set_viewport_size({"width": 420, "height": 800})
    open_design(page, "Low-pass filter")
    assert page.locator("denpa-view canvas").bounding_box()["width"] > 380
    enter(page, {"variables.length": "22 mm"})
    click_at(page, 2, 1, 0.794)
    expect(page.locator(SELECTION)).to_contain_text("x 0 to 22,")
    expect(at(page, "params.layers.1.metal.0.x.1")).to_have_value("= length")
    assert page.locator("html").evaluate("page => page.scrollWidth") == 420
    rights = page.locator("#form :is(input, select, button):visible").evaluate_all(
        "controls => controls.map((one) => one.getBoundingClientRect().right)"
    )
    assert max(rights) <= 420
