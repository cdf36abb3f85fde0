"""What a newcomer does, in a real browser against real services."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.lab import toy
from tests.support.stack import until

MARKUP = "<a href='/tokens'>a</a> <b>&amp;</b>"
DRAWN = "denpa-plot .scatterlayer .trace"


def follow(page, link):
    """A click returns before the next page's scripts have run."""
    with page.expect_navigation():
        link.click()


@pytest.mark.slow
def test_from_the_login_link_to_a_result_a_sweep_and_a_comparison(page, stack):
    follow(page, page.get_by_role("link", name="New job"))
    follow(page, page.locator("[href='/editor?example=grating_coating']").last)
    page.get_by_role("button", name="Sections").click()
    expect(page.locator(DRAWN).first).to_be_visible()
    expect(page.locator("#verdict")).to_contain_text("Time on one core")

    thickness = page.get_by_role("textbox", name="Thickness", exact=True)
    thickness.fill("3 GHz")
    thickness.press("Enter")
    expect(thickness).to_have_accessible_description(re.compile("GHz cannot be converted to m"))
    expect(thickness).to_be_focused()
    expect(page.locator(f".stale {DRAWN}").first).to_be_visible()
    thickness.fill("123 nm")
    page.get_by_role("button", name="Run job").click()  # At once: the edit must not be lost.
    expect(page.locator(".leading")).to_contain_text("reflected")
    expect(page.locator(".xtitle").first).to_have_text("Wavelength (nm)")
    mine = stack.get(page.url.rpartition("/")[2])
    assert mine["params"]["layers"][0]["thickness"] == "123 nm"
    with page.expect_download() as download:
        page.get_by_role("link", name="result.csv").click()
    assert "wavelength (m)" in download.value.path().read_text()

    follow(page, page.get_by_role("link", name="Edit and run again"))
    page.get_by_label("New variable").fill("depth = 123 nm")
    page.get_by_label("New variable").press("Enter")
    expect(page.get_by_label("depth", exact=True)).to_have_value("123 nm")
    expect(page.get_by_label("New variable")).to_have_value("")
    thickness.fill("= depth")
    thickness.press("Enter")
    expect(page.get_by_label("Job file")).to_have_value(re.compile("thickness: = depth"))
    page.get_by_role("button", name="Sweep depth").click()
    page.locator("#study").get_by_label("Points").fill("3")
    page.get_by_role("button", name="Run sweep").click()
    expect(page.locator("#progress")).to_contain_text("3 of 3 points solved")
    expect(page.locator("#charts .xtitle").first).to_have_text("depth (nm)")

    with stack.client(stack.add_user("colleague-of-the-browser")) as colleague:
        theirs = mine["written"] | {"name": "their coating", "params": mine["params"] | {"below": "alumina"}}
        stack.finished(colleague.post("/v1/jobs", json=theirs).json()["id"])
    page.goto("/")
    page.get_by_label("Compare their coating").check()
    page.locator(f"[value='{mine['id']}']").check()
    page.get_by_role("button", name="Compare the ticked jobs").click()
    expect(page.locator("#inputs")).to_contain_text("below.eps")
    expect(page.locator("denpa-plot").first.locator(".legend")).to_contain_text(re.compile("A: .*B: "))


@pytest.mark.slow
def test_the_form_and_the_text_follow_each_other_and_a_job_is_scheduled(page, stack, tmp_path):
    page.goto("/editor")
    text = page.get_by_label("Job file")
    text.fill("kind: toy  # mine\nname: by night\nparams:\n  width: 7 mm\n")
    expect(page.get_by_label("Width", exact=True)).to_have_value("7 mm")
    page.locator("#more-params").click()
    page.get_by_label("Height", exact=True).fill("2 mm")
    page.get_by_label("Samples", exact=True).fill("5")
    page.keyboard.press("Tab")
    page.get_by_label("Behavior", exact=True).select_option("noisy")
    (tmp_path / "readings.csv").write_text("1,2\n")
    page.locator("[type=file]").set_input_files(tmp_path / "readings.csv")
    expect(text).to_have_value(re.compile("# mine.*readings.csv", re.DOTALL))
    page.reload()
    expect(page.get_by_label("Height", exact=True)).to_have_value("2 mm")

    page.get_by_role("button", name="Run later or repeatedly").click()
    page.get_by_label("Form of Repeat").select_option("Weekday evenings")
    expect(page.get_by_label("Repeat", exact=True)).to_have_value("0 19 * * mon-fri")
    page.keyboard.press("Control+Enter")
    expect(page.locator(".card", has_text="Next runs").locator("time").first).to_contain_text("19:00")
    schedule = stack.get(page.url.rpartition("/")[2], "schedules")
    assert schedule["job"]["params"].pop("data")["file"] == "readings.csv"
    assert schedule["job"]["params"] == {"width": "7 mm", "height": "2 mm", "samples": 5, "behavior": "noisy"}
    assert schedule["timing"]["timezone"] == "Asia/Tokyo"
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete").click()
    expect(page).to_have_url("/schedules")
    assert stack.http.get(f"/v1/schedules/{schedule['id']}").status_code == 404


@pytest.mark.slow
def test_a_running_job_turns_into_its_result_while_notes_are_typed(page, stack, tmp_path):
    page.goto(f"/jobs/{stack.submit(toy(gate=str(tmp_path / 'gate')))}")
    try:
        expect(page.locator("#progress")).to_contain_text("Waiting at the gate")
        page.get_by_text("Name, tags and notes").click()
        page.get_by_label("Notes").fill("half a thought")
    finally:
        (tmp_path / "gate").touch()
    expect(page.locator(DRAWN)).to_be_visible()
    expect(page.get_by_label("Notes")).to_have_value("half a thought")
    expect(page.get_by_label("Notes")).to_be_focused()


def test_a_deletion_stops_the_updates_that_would_find_the_job_gone(page, stack, tmp_path):
    job_id = stack.submit(toy(gate=str(tmp_path / "gate")))
    # An update that is never answered, and that leaves a mark if the page gives it up.
    page.add_init_script("""window.fetch = (_, { signal }) => new Promise(() => {
        window.isUpdating = true;
        signal.addEventListener("abort", () => sessionStorage.setItem("update", "given up"));
    })""")
    page.goto(f"/jobs/{job_id}")
    until(lambda: page.evaluate("window.isUpdating"))
    page.once("dialog", lambda dialog: dialog.accept())
    follow(page, page.get_by_role("button", name="Delete"))
    expect(page).to_have_url("/")
    assert page.evaluate("sessionStorage.getItem('update')") == "given up"
    assert stack.http.get(f"/v1/jobs/{job_id}").status_code == 404


@pytest.mark.slow
def test_a_downloaded_bundle_is_imported(page, stack):
    page.goto(f"/jobs/{stack.finished(stack.submit(toy('a traveller', width=81)))['id']}")
    with page.expect_download() as download:
        page.get_by_role("link", name="bundle.zip").click()
    page.goto("/")
    follow(page, page.get_by_role("link", name="Import a bundle"))
    page.get_by_label("Bundle").set_input_files(download.value.path())
    follow(page, page.locator("#imported").get_by_role("link", name="a traveller"))
    expect(page.locator(".facts")).to_contain_text("imported")
    expect(page.locator(".leading")).to_contain_text("81 m²")


@pytest.mark.slow
def test_labels_in_plots_stay_text_and_every_page_fits_a_phone(page, stack):
    loads = [{"name": MARKUP, "vswr": 2, "minima": ["4 mm"]}]
    params = {"guide_wavelength": "40 mm", "load_distance": "100 mm", "loads": loads}
    # The widest of everything, so that it does not matter what other tests have left in the archive.
    job = {"kind": "slotted_line", "name": "W" * 80, "tags": ["W" * 60], "params": params}
    with stack.client(stack.add_user("w" * 40)) as wide:
        job_id = stack.finished(wide.post("/v1/jobs", json=job).raise_for_status().json()["id"])["id"]
        wide.post("/v1/schedules", json={"at": "2999-01-01 19:00", "job": job}).raise_for_status()
        wide.post("/v1/tokens", json={"name": "W" * 80}).raise_for_status()
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(f"/jobs/{job_id}")
    expect(page.locator(".legendtext").first).to_contain_text(MARKUP)
    editor, compare = f"/editor?job={job_id}", f"/compare?job={job_id}"
    for address in (page.url, "/", "/new", editor, compare, "/import", "/schedules", "/tokens", "/users", "/docs"):
        page.goto(address)
        assert page.locator("html").evaluate("page => page.scrollWidth") == 375, address
