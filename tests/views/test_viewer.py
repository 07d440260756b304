"""The viewer, opened from a file in headless Chromium."""

import re
import shutil
from itertools import count

import pytest

from qiskit_shuttle import SegmentedTrapBackend, ShuttleError
from qiskit_shuttle.result.schedule import contents_of
from qiskit_shuttle.views.motion import ion_colour
from qiskit_shuttle.views.viewer import page as page_module
from tests.support import first_of_each_kind
from tests.views.pictured import by_hand, idle, looping, pausing, tracked, travelling

KINDS = first_of_each_kind()
every_kind = pytest.mark.parametrize("backend", KINDS.values(), ids=KINDS)

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]
CURRENT = '.row[aria-selected="true"]'

# The middle of the disc of one colour. Only the upper half counts, as the paths leave from below.
FIND_DISC = """(colour) => {
    const canvas = document.querySelector("canvas");
    const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const wanted = colour.match(/\\w\\w/g).map((hex) => parseInt(hex, 16));
    const matches = (k) => data[4 * k + 3] === 255 && wanted.every((v, c) => data[4 * k + c] === v);
    const found = [];
    for (let k = 0; k < width * 128; k++) if (matches(k)) found.push(k % width);
    return (Math.min(...found) + Math.max(...found)) / 2;
}"""
# Whether the stage has a stroke in the colour of a variable of the style sheet.
HAS_COLOUR = """(name) => {
    const canvas = document.querySelector("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const wanted = getComputedStyle(canvas).getPropertyValue(name).match(/\\w\\w/g);
    const matches = (k) => wanted.every((hex, c) => data[k + c] === parseInt(hex, 16));
    return data.filter((alpha, k) => k % 4 === 3 && alpha === 255 && matches(k - 3)).length > 5;
}"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def view(browser, tmp_path):
    """Open a schedule's page. The test fails if the page throws, or asks for any other file."""
    context = browser.new_context(
        viewport={"width": 1100, "height": 620}, offline=True, reduced_motion="reduce"
    )
    faults, numbers = [], count()

    def open_page(schedule):
        path = tmp_path / f"{next(numbers)}.html"
        path.write_text(contents_of(schedule).to_page(), encoding="ascii")
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url == path.as_uri() or faults.append(sent.url))
        page.goto(path.as_uri())
        page.wait_for_selector('body[aria-busy="false"]')
        return page

    yield open_page
    context.close()
    assert not faults


def current(page):
    """The words of the marked row, which must be within the list's box."""
    row, box = page.locator(CURRENT).bounding_box(), page.locator("#list").bounding_box()
    assert box["y"] - 1 <= row["y"] <= box["y"] + box["height"] - row["height"] + 1
    return page.inner_text(CURRENT).split()


def totals(page):
    return [page.inner_text(f"#{name}") for name in ("time", "cost", "pulses", "success")]


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def picture(page):
    return page.evaluate("document.querySelector('canvas').toDataURL()")


def test_buttons_slider_and_list_all_move_the_marked_command(view):
    page = view(by_hand())
    assert current(page) == ["0", "START"]
    for button, index in [("back", 0), ("forward", 1), ("last", 11), ("forward", 11), ("back", 10)]:
        page.click(f"#{button}")
        assert current(page)[0] == page.input_value("#slider") == str(index)
    page.fill("#slider", "8")
    assert current(page)[:5] == ["8", "DG", "rzz", "0", "1"]
    assert page.inner_text("#caption") == "DG rzz 0 1: two-qubit gate on ions 0 and 1"
    page.click(".row:has-text('split')")
    assert page.input_value("#slider") == "6"


def test_a_ring_shows_cooling_and_a_delay_for_as_long_as_they_last(view):
    page = view(pausing())

    def rings(index):
        page.fill("#slider", str(index))
        return [word for word in ("delay", "cooling") if page.evaluate(HAS_COLOUR, f"--{word}")]

    assert [rings(index) for index in (5, 7, 10)] == [[], ["delay"], []]
    assert "cooling" in rings(9)
    assert page.inner_text("#caption") == "COOL 0 1: cooling"
    assert totals(page)[0] == "470 µs"


def test_an_empty_well_is_drawn_for_as_long_as_it_is_there(view):
    schedule = by_hand("AEC 25", "REC 25")
    assert [well[:2] for well in tracked(schedule).empty_wells] == [
        *((3, 16), (4, 22), (11, 16), (11, 15), (12, 25), (13, 25))
    ]
    page, pictures = view(by_hand("AEC 20", "REC 20", min_spacing=1)), []
    for step in (11, 12, 13):
        page.fill("#slider", str(step))
        pictures.append(picture(page))
    assert pictures[0] == pictures[2] != pictures[1]


def test_keys_work_once_wherever_the_focus_is(view):
    page = view(by_hand())
    steps = [
        ("ArrowRight", 1),
        ("Shift+ArrowRight", 5),
        ("Shift+ArrowRight", 8),
        ("ArrowLeft", 7),
        ("End", 11),
        ("Shift+ArrowLeft", 10),
        ("PageUp", 0),
        ("PageDown", 11),
        ("Home", 0),
    ]
    for focused in ("#list", "#slider", "#speed"):
        page.focus(focused)
        for key, index in steps:
            press(page, key)
            assert page.input_value("#slider") == str(index), (focused, key)
    press(page, "]", "]", "[")
    assert page.input_value("#speed") == "2"


def test_running_totals_are_those_worked_out_by_hand(view):
    errors = {"one_qubit_error": 0.1, "readout_error": 0.5, "motion_error": 0, "dephasing_rate": 0}
    page = view(by_hand(heating_rate=2000, **errors))
    for index, expected in [
        (0, ["0 µs", "0", "0", "100.00%"]),
        (6, ["90 µs", "1", "1", "90.00%"]),
        (8, ["270 µs", "2", "2", "72.00%"]),
        (11, ["417 µs", "2", "3", "36.00%"]),
    ]:
        page.fill("#slider", str(index))
        assert totals(page) == expected


def test_the_ions_are_drawn_where_the_commands_put_them(view):
    page = view(by_hand())

    def discs(index):
        page.fill("#slider", str(index))
        return [page.evaluate(FIND_DISC, ion_colour(ion)) for ion in (0, 1)]

    left, right = discs(6)  # at segments 18 and 20
    segment = (right - left) / 2
    assert segment > 20
    for index, places in [(8, [18.775, 19.225]), (10, [19.225, 18.775]), (11, [18.225, 17.775])]:
        assert [18 + (x - left) / segment for x in discs(index)] == pytest.approx(places, abs=0.1)


def test_a_step_forward_glides_to_the_picture_that_the_slider_gives(view):
    page = view(by_hand())
    page.fill("#slider", "6")
    settled = picture(page)
    page.emulate_media(reduced_motion="no-preference")
    page.fill("#slider", "5")
    snapshot = "document.querySelector('canvas').toDataURL()"
    assert page.evaluate(f"document.querySelector('#forward').click(), {snapshot}") != settled
    page.wait_for_function(f"(settled) => {snapshot} === settled", arg=settled)


def test_play_animates_pauses_stops_at_the_end_and_starts_over(view):
    page = view(by_hand(*["SMD 15 18", "SMU 16 19"] * 200))
    page.click("#forward")  # so Space finds the focus on a button
    press(page, " ")
    assert page.inner_text("#play") == "Pause"
    page.wait_for_function("document.querySelector('#slider').valueAsNumber > 5")
    press(page, " ")
    paused = picture(page), totals(page)
    page.evaluate("new Promise((done) => setTimeout(done, 100))")
    assert (picture(page), totals(page), page.inner_text("#play")) == (*paused, "Play")
    page.select_option("#speed", "512")
    page.click("#play")
    page.wait_for_function("document.querySelector('#play').textContent === 'Play'")
    assert current(page)[0] == "411"
    page.select_option("#speed", "0.25")
    page.click("#play")
    assert int(page.input_value("#slider")) < 411


def test_zooming_and_panning_change_the_picture_and_fit_restores_it(view):
    page = view(by_hand())
    page.fill("#slider", "6")
    fitted = picture(page)
    press(page, "-")
    zoomed = picture(page)
    page.drag_and_drop(
        "#stage",
        "#stage",
        source_position={"x": 50, "y": 300},
        target_position={"x": 150, "y": 300},
    )
    assert len({fitted, zoomed, picture(page)}) == 3
    press(page, "0")
    assert picture(page) == fitted


def test_a_click_on_an_ion_singles_it_out_until_the_next(view):
    page = view(by_hand())
    page.fill("#slider", "6")
    plain, spot = picture(page), {"x": page.evaluate(FIND_DISC, ion_colour(0)), "y": 130}
    page.click("#stage", position=spot)
    assert picture(page) != plain
    page.click("#stage", position=spot)
    assert picture(page) == plain


def test_a_frame_of_100_000_commands_takes_no_more_work_than_one_of_1000(view):
    work = """() => {
        let calls = 0;
        const pen = CanvasRenderingContext2D.prototype;
        for (const name of ["lineTo", "arc", "fillRect", "fillText"]) {
            const original = pen[name];
            pen[name] = function (...values) { calls++; return original.apply(this, values); };
        }
        document.querySelector("#back").click();
        return [calls, document.querySelectorAll("*").length];
    }"""
    found = []
    for pairs in (500, 50_000):
        page = view(by_hand(*["SMD 15 18", "SMU 16 19"] * pairs))
        press(page, "End")
        assert current(page) == [str(11 + 2 * pairs), "SMU", "16", "19"]
        found.append(page.evaluate(work))
    assert found[1] == pytest.approx(found[0], rel=0.2)
    page.evaluate("document.querySelector('#list').scrollTop = 24 * 77_777")
    page.click(".row[data-step='77780']")
    assert current(page) == ["77780", "SMD", "15", "18"]


@pytest.mark.parametrize(
    "name",
    ["</script><b>", "</title><img src=x onerror=fail()>", "<!--<script> $data ${style} θ&amp;"],
)
def test_a_name_stays_text(view, name):
    page = view(by_hand(name=name))
    assert page.text_content("h1") == page.title() == name
    assert page.locator("h1 *, img, body > b").count() == 0
    press(page, "End")
    assert current(page)[0] == "11"


@every_kind
def test_every_machine_lists_each_command_and_ends_on_its_metrics(view, backend):
    schedule = travelling(backend)
    page, metrics = view(schedule), schedule.metrics
    rows = page.evaluate(
        """() => {
            const slider = document.querySelector("#slider");
            return Array.from({ length: Number(slider.max) + 1 }, (_, step) => {
                slider.value = step;
                slider.dispatchEvent(new Event("input"));
                const cells = document.querySelector('.row[aria-selected="true"]').children;
                return [...cells].slice(0, 3).map((cell) => cell.textContent).join(" ").trim();
            });
        }"""
    )
    lines = [line.split() for line in schedule.to_text().splitlines()]
    assert sorted(rows) == sorted(" ".join(line[:2] + line[3:]) for line in lines)
    starts = [tracked(schedule).times[int(row.split()[0])][0] for row in rows[::5]]
    assert starts == sorted(starts)
    time, cost, pulses, success = (float(re.sub(r"[^\d.]", "", text)) for text in totals(page))
    seconds = time * (1e-3 if "ms" in totals(page)[0] else 1e-6)
    assert (seconds, cost) == pytest.approx((metrics.duration, metrics.cost), rel=2e-3)
    assert pulses == metrics.counts["DG"] + 3 * metrics.counts.get("SWAP", 0)
    assert success == pytest.approx(100 * metrics.success_probability, abs=0.006)


def test_a_schedule_without_ions_or_without_time_opens_and_plays(view):
    names = ("one_qubit", "two_qubit", "measure", "move", "split", "merge", "rotation")
    timeless = by_hand(**{f"{name}_time": 0 for name in names})
    for schedule, last in ((idle(SegmentedTrapBackend()), "0"), (timeless, "11")):
        page = view(schedule)
        page.select_option("#speed", "64")
        page.click("#play")
        page.wait_for_function("document.querySelector('#play').textContent === 'Play'")
        assert (current(page)[0], totals(page)[0]) == (last, "0 µs")


def test_the_page_names_no_address_and_is_the_same_each_time():
    html = contents_of(by_hand()).to_page()
    assert not re.search(r"https?:|\bsrc=|@import|url\(", html)
    assert html == contents_of(by_hand()).to_page()


def test_an_illegal_or_overlong_stream_gets_no_page(monkeypatch):
    with pytest.raises(ShuttleError, match="Command 12"):
        contents_of(by_hand("M")).to_page()
    monkeypatch.setattr(page_module, "_MOST_COMMANDS", 11)
    with pytest.raises(ShuttleError, match="more than 11 commands"):
        contents_of(by_hand()).to_page()


def test_a_loop_plays_one_turn_and_the_page_says_so(view):
    page = view(looping())
    press(page, "End")
    assert totals(page)[0] == "200 µs"
    assert "with one turn of each loop" in page.inner_text("body")
