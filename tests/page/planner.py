"""The page as a planner works it: by the names of its buttons and fields."""

import re

from playwright.sync_api import expect

A_HEIGHT, B_HEIGHT = (f"Antenna height above ground of site {end}" for end in "AB")


class Planner:
    def __init__(self, page, app, address):
        self.page, self.app, self.address = page, app, address
        self.api = app.test_client()
        #: The statuses that the test provokes, which Chromium logs as errors; 0 for no answer.
        self.refusals = set()
        self.hosts = [address]
        self._errors, self._asked = [], []
        context = page.context
        context.on(
            "console", lambda m: m.type in ("error", "warning") and self._errors.append(m.text)
        )
        context.on("weberror", lambda failure: self._errors.append(str(failure.error)))
        context.on("request", lambda request: self._asked.append(request.url))

    def surprises(self):
        """Return the console's unprovoked errors, and any request to another host."""
        provoked = [f"status of {status} " if status else "ERR_FAILED" for status in self.refusals]
        errors = [text for text in self._errors if not any(part in text for part in provoked)]
        return errors + [url for url in self._asked if not url.startswith((*self.hosts, "blob:"))]

    def button(self, name):
        pattern = re.compile(f"^{re.escape(name)}")
        return self.page.get_by_role("button", name=pattern).first

    def press(self, name):
        self.button(name).click()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def enter(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def error_beside(self, label):
        return self.page.locator(".field", has=self.field(label)).locator("> .error")

    def sees(self, heading):
        """Wait for a status that is of the link as it now stands, or for why there is none."""
        card = self.page.locator(".verdict:is([data-state=current], .error)")
        expect(card.get_by_role("heading")).to_have_text(heading)

    def sees_path(self, verdict):
        """Wait for the verdict beside that status."""
        beside = self.page.locator(".verdict[data-state=current] .pill").first
        expect(beside).to_have_text(f"Path {verdict}")

    def sees_status(self, text):
        expect(self.page.locator("#toolbar .status")).to_have_text(text)

    def save(self, revision):
        self.page.get_by_role("button", name="Save", exact=True).click()
        if revision:
            self.sees_status(f"Saved, revision {revision}")

    def stored(self, link_id=1):
        return self.api.get(f"/api/v1/links/{link_id}").json

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return started.value

    def upload(self, path, kind="Hops", **figures):
        self.tab("Links")
        self.press("Upload")
        dialog = self.page.get_by_role("dialog")
        dialog.get_by_role("radio", name=kind).check()
        dialog.get_by_label("File", exact=True).set_input_files(path)
        for name, value in figures.items():
            dialog.locator(f"[name={name}]").fill(value)
        self.press("Analyze")

    def middle_of(self, selector):
        box = self.page.locator(selector).first.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, selector, right, down):
        x, y = self.middle_of(selector)
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + right, y + down, steps=5)
        self.page.mouse.up()

    def confirm(self, name):
        self.page.get_by_role("dialog").get_by_role("button", name=name, exact=True).click()

    def hears(self, text):
        expect(self.page.locator(".toast")).to_contain_text(text)

    def opens_saved(self, link):
        """Save a link by the API, and open it."""
        link_id = self.api.post("/api/v1/links", json=link).json["id"]
        self.page.goto("about:blank")
        self.page.goto(f"{self.address}/#link={link_id}")
        self.sees_status("Saved, revision 1")

    def listed(self):
        return self.api.get("/api/v1/links?limit=1000").json["links"]

    def loses(self, pattern, *, after_it_arrives=True):
        """Cut off the answer to the next saving request, or else the next request itself."""

        lost = []

        def cut(route):
            if lost or (after_it_arrives and route.request.method == "GET"):
                return route.continue_()
            lost.append(route.fetch() if after_it_arrives else None)
            return route.abort()

        self.refusals.add(0)
        self.page.route(pattern, cut)
