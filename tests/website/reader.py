"""What a reader does with the atlas, for the tests in a browser."""

import itertools

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect


class Reader:
    """One page, offline. Loading it anew takes a fraction of the time of opening another."""

    def __init__(self, browser, site, **options):
        self.site, self.logged, self.requests = site, [], []
        self._visits = itertools.count()
        self.page = page = browser.new_context(offline=True, **options).new_page()
        page.set_default_timeout(15_000)
        page.on("console", lambda message: self.logged.append(message.text))
        page.on("pageerror", lambda error: self.logged.append(error))
        page.on("request", lambda request: self.requests.append(request.url))
        self.alert, self.status = page.locator("#problem"), page.locator("#outcome")

    def open(self, address="", width=1280, index=None):
        self.resize(width)
        self.page.goto(f"{(index or self.site).as_uri()}?{next(self._visits)}#{address}")
        self.page.wait_for_selector("#pages[aria-busy=false]", state="attached")
        return self.page

    def finish(self):
        logged, requests, self.logged, self.requests = self.logged, self.requests, [], []
        assert not logged
        assert all(url.startswith(self.site.parents[1].as_uri()) for url in requests)

    def resize(self, width):
        if self.page.viewport_size != (size := {"width": width, "height": 740}):
            self.page.set_viewport_size(size)

    def go(self, address):
        """Edit the address, and wait until the page has followed."""
        self.page.evaluate(
            """address => new Promise(done => {
                addEventListener('hashchange', () => done(), {once: true});
                location.hash = address;
            })""",
            address,
        )
        self.page.wait_for_selector("#pages[aria-busy=false]", state="attached")

    def search(self, text):
        self.page.fill("#wanted", text)
        self.page.keyboard.press("Enter")

    def button(self, name):
        return self.page.locator(f"button:is([aria-label='{name}'], :text-is('{name}')):visible")

    def sort(self, title):
        self.page.locator("th button:visible", has_text=title).click()

    def keep(self, group):
        self.page.locator(".tools select:visible").select_option(group)

    def download(self, name):
        with self.page.expect_download() as download:
            self.button(name).click()
        return download.value

    def shows(self, entry):
        expect(self.page.locator("#minimum:visible #facts dd").first).to_have_text(entry.id)

    def fact(self, name):
        return self.page.locator(f":is(#details, #barriers) dt:text-is('{name}') + dd")

    def rows(self):
        """The table in sight: for each row, its texts by the titles of the columns."""
        return self.page.evaluate(
            """() => {
                const table = [...document.querySelectorAll('table')].find(t => t.offsetParent);
                const [titles, ...rows] = [...table.rows].map(
                    row => [...row.cells].map(cell => cell.textContent.replace('\u00a0', ' ')));
                return rows.map(row => Object.fromEntries(row.map((text, k) => [titles[k], text])));
            }"""
        )

    def column(self, title):
        return [row[title] for row in self.rows()]

    def tab_to(self, selector, most=30):
        for _ in range(most):
            self.page.keyboard.press("Tab")
            if self.page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")
