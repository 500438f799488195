"""The report in Chromium, from local files."""

import shutil

import pytest

sync_api = pytest.importorskip("playwright.sync_api", reason="needs: pip install playwright")

# The labels of a plot that leave its picture or run into one another.
CLASHES = """() => [...document.querySelectorAll("figure > svg")].flatMap(svg => {
    const labels = [...svg.querySelectorAll("text")].map(it => [it.textContent, it.getBBox()]);
    const {width, height} = svg.viewBox.baseVal;
    const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width
        && a.y < b.y + b.height - 2 && b.y < a.y + a.height - 2;
    return labels.filter(([, a]) => a.x < -1 || a.x + a.width > width + 1 || a.y + a.height > height
        || labels.some(([, b]) => a !== b && meet(a, b))).map(([text]) => text);
})"""
LEAST_FONT = """() => Math.min(99, ...[...document.querySelectorAll("figure > svg")].map(
    svg => 12 * svg.getBoundingClientRect().width / svg.viewBox.baseVal.width))"""


@pytest.fixture(scope="module")
def tab():
    names = "chromium", "chromium-browser", "google-chrome"
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on the PATH, as from: apt-get install chromium")
    with sync_api.sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        yield browser.new_page(offline=True, viewport={"width": 360, "height": 700})
        browser.close()


@pytest.fixture
def show(tab, tmp_path):
    """Opens a result's report, which must ask for nothing else and raise no complaint."""

    def show(result):
        heard, address = [], result.report(tmp_path / "report.html").as_uri()
        listeners = {
            "request": lambda request: heard.append(request.url),
            "console": lambda message: heard.append(message.text),
        }
        for event, listener in listeners.items():
            tab.on(event, listener)
        tab.goto(address)
        for event, listener in listeners.items():
            tab.remove_listener(event, listener)
        assert heard == [address]
        return tab

    return show


def test_every_report_is_legible_on_a_phone(case, show):
    tab = show(case)
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    assert tab.evaluate(CLASHES) == []
    assert tab.evaluate(LEAST_FONT) >= 11


def test_users_text_stays_text_in_a_page_and_in_a_notebook(cases, show, users_markup):
    result = cases["awkward-text"]
    tab = show(result)
    assert tab.title() == f"Minimize f{users_markup}"
    for cell in None, result._repr_html_():
        if cell:
            tab.goto("about:blank")  # A notebook has no policy to fall back on.
            tab.set_content(cell)
        assert tab.locator("#mine, script").count() == 0
        assert f"v{users_markup}" in tab.inner_text(".design table >> nth=-1")
        assert f"The cause is “{users_markup}”" in tab.inner_text(".failures")
        assert r"c\u202e\x00\ud800" in tab.inner_text(".design")


def test_a_cell_leaves_the_notebook_as_it_is(cases, tab):
    styles = """() => [...document.querySelectorAll("#own, #own *")].map(each => {
        const style = getComputedStyle(each);
        return [style.font, style.margin, style.padding, style.color, style.opacity];
    })"""
    own = '<div id="own" class="note"><h2>a</h2><p>b</p><pre>c</pre><table><tr><th>d</table></div>'
    tab.goto("about:blank")
    tab.set_content(own)
    before = tab.evaluate(styles)
    tab.set_content(own + cases["plant"]._repr_html_())
    assert tab.evaluate(styles) == before


def test_the_first_message_of_a_cause_unfolds(cases, show):
    tab = show(cases["plant"])
    row = tab.locator(".causes tr", has_text="diverged")
    assert not row.get_by_text("in trials/").is_visible()
    row.locator("summary").click()
    assert row.get_by_text("in trials/").is_visible()


def test_print_shows_the_folded_plots(cases, show):
    tab = show(cases["plant"])
    last = tab.locator(".variables details figure").last
    assert not last.is_visible()
    tab.emulate_media(media="print")
    visible = last.evaluate("figure => figure.checkVisibility()")
    tab.emulate_media(media="null")
    assert visible
    assert 2 <= tab.pdf(format="A4").count(b"/Type /Page\n") <= 7
