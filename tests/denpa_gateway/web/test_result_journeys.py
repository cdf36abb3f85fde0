"""Reading results in a real browser, against real services."""

import re

import pytest
from playwright.sync_api import expect

from tests.denpa_gateway.web.test_journeys import DRAWN, follow
from tests.denpa_gateway.web.test_result_views import BEAM, EMPTY_SPACE, coating
from tests.support.lab import toy
from tests.support.stack import until

ON_CURVE = """(line) => {
    const { x, y } = line.getPointAtLength(0.8 * line.getTotalLength()).matrixTransform(line.getScreenCTM());
    return [x, y];
}"""


def open_finished(page, stack, document, route="jobs"):
    page.goto(f"/{route}/{stack.finished(stack.submit(document, route), route)['id']}")


def pin(page, plot):
    line = plot.locator(".scatterlayer .js-line").first
    expect(line).to_be_attached()
    plot.scroll_into_view_if_needed()
    page.mouse.move(*line.evaluate(ON_CURVE), steps=3)
    expect(plot.locator(".hovertext")).to_be_visible()
    page.mouse.down()
    page.mouse.up()


def test_a_marker_is_pinned_moved_and_printed_in_the_report(page, stack):
    open_finished(page, stack, coating(specification={"worst": {"max": 0.05}}))
    plot = page.locator("#limits denpa-plot")
    pin(page, plot)
    page.get_by_role("button", name="Move M1 to the minimum").click()
    expect(page.get_by_label("Position of M1")).to_have_value("550")
    expect(plot.locator(".pins")).to_contain_text("0.012601")  # ((1.52 - 1.38²) / (1.52 + 1.38²))²
    pin(page, plot)
    page.get_by_label("Position of M2").fill("701")
    page.keyboard.press("Enter")
    expect(plot.locator(".pins")).to_contain_text("from M1: +150 nm")
    page.get_by_role("button", name="Remove M1").click()

    follow(page, page.get_by_role("link", name="Report"))
    expect(page.get_by_label("Position of M1")).to_have_value("700")
    page.emulate_media(media="print")
    expect(page.get_by_role("navigation")).to_be_hidden()
    expect(page.locator(DRAWN).first).to_be_visible()


@pytest.mark.slow
def test_a_field_is_played_through_a_cycle(page, stack):
    open_finished(page, stack, EMPTY_SPACE)
    view = page.locator("#view-field")
    view.get_by_label("Component").select_option("y")
    expect(view.locator(".cbtitle")).to_contain_text("|Ey|")
    view.get_by_label("Show").select_option("through a cycle")
    expect(view.locator(".cbtitle")).to_have_text("Ey (V/m)")
    picture = view.locator(".heatmaplayer image")
    first = picture.get_attribute("href")
    view.get_by_label("Frame").fill("12")
    expect(view.locator("denpa-film output")).to_have_text("ωt = 180°")
    expect(picture).not_to_have_attribute("href", first)
    view.get_by_role("button", name="Play").click()
    expect(view.locator("denpa-film output")).not_to_have_text("ωt = 180°")


@pytest.mark.slow
def test_a_pattern_is_turned_and_read_in_a_window_of_420_pixels(page, stack):
    page.set_viewport_size({"width": 420, "height": 800})
    open_finished(page, stack, BEAM)
    pattern = page.locator("denpa-pattern")
    for _ in range(8):
        pattern.press("ArrowDown")  # Until the beam, which runs along z, points at the reader.
    box = pattern.bounding_box()

    def level_in_the_middle():
        pattern.hover(position={"x": (box["width"] - 64) / 2 + 2, "y": box["height"] / 2 + 2})
        return pattern.locator("output").text_content()

    until(lambda: re.match(r"11\.7\d dBi at θ = \d°", level_in_the_middle()))
    assert page.locator("html").evaluate("page => page.scrollWidth") == 420


@pytest.mark.slow
def test_sliders_move_through_the_curves_of_a_sweep(page, stack):
    open_finished(page, stack, coating(vary={"center": ["500 nm", "600 nm"], "index": [1.3, 1.4]}), "sweeps")
    sliders = page.locator("#sliders")
    expect(sliders.locator(DRAWN)).to_have_count(1)
    sliders.get_by_role("slider", name="center").press("ArrowRight")
    expect(sliders.locator(".pairs")).to_contain_text(re.compile(r"dip(600|599\.9)"))
    sliders.get_by_role("slider", name="index").press("ArrowRight")
    expect(sliders.get_by_role("link")).to_have_text("Open point 3")
    expect(sliders.locator(DRAWN)).to_have_count(3)  # The two before stay behind it.


@pytest.mark.slow
def test_an_optimisation_shows_its_best_design_against_the_specification_while_it_runs(page, stack, tmp_path):
    gate = tmp_path / "gate"
    measures = {"top": {"of": "ramp", "take": "real", "reduce": "max"}}
    job = toy(gate=str(gate), width=1) | {"measures": measures, "specification": {"top": {"min": 5, "max": 5.2}}}
    gate.touch()
    stack.finished(stack.submit(job))  # The search starts here, and finds this point in the archive.
    gate.unlink()
    search = {"algorithm": "local", "variables": {"width": {"min": 0.5, "max": 4}}}
    try:
        page.goto(f"/optimizations/{stack.submit(job | {'optimize': search}, 'optimizations')}")
        expect(page.locator("#best h2")).to_have_text("Best design so far")
        expect(page.locator("#specification")).to_contain_text(re.compile(r"1 of 1 not met.*top\s*2 m", re.DOTALL))
        expect(page.locator("#best-charts .legend")).to_contain_text("top: 5 m to 5.2 m")
    finally:
        gate.touch()
    expect(page.locator("#specification h2")).to_have_text("Specification met")
