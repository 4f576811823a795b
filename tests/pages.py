"""Working a report in a browser, as a rater does."""

import json
import re
import time

from selenium.webdriver import ActionChains, Keys

# Keeps what would be downloaded, since browsers say neither where nor when it arrives.
_CATCH = """
const make = URL.createObjectURL;
URL.createObjectURL = (blob) => make((window.caught = blob));
HTMLAnchorElement.prototype.click = function () { window.caught.name = this.download; };
"""
_FETCH = """
const [done, blob] = [arguments[0], window.caught];
window.caught = null;
blob ? blob.text().then((text) => done([blob.name, text])) : done(null);
"""
_CHOOSE = """
const menu = arguments[0].querySelector(`.ccep-${arguments[1]}`);
[...menu.options].find((x) => x.text === arguments[2]).selected = true;
menu.dispatchEvent(new Event("change", {bubbles: true}));
"""


def wait_for(condition):
    for _ in range(3000):
        if answer := condition():
            return answer
        time.sleep(0.01)
    raise AssertionError("The page did not get there.")


class Page:
    """A report, and the one of its recordings that is being looked at."""

    def __init__(self, browser, folder, bare=False):
        self.browser, self.folder, self.run = browser, folder, browser.execute_script
        self.n_saved = 0
        #: Whether to leave out MNE's scripts and styles, which are most of the loading.
        self.bare = bare

    def open(self, path, forget=False, catch=True):
        if forget and self.browser.current_url.startswith("file:"):
            self.run("localStorage.clear(); sessionStorage.clear()")
        self.path = path
        if self.bare:
            text = re.sub(
                "(?s)<head>.*?</head>",
                '<meta charset="utf-8">',
                path.read_text("utf-8"),
                count=1,
            )
            (path := self.folder / f"{path.parent.name}.html").write_text(text, "utf-8")
        self.browser.get(path.as_uri())
        if catch:
            self.run(_CATCH)
        return self.go_to(0).settle()

    def settle(self):
        """Wait for a whole frame, in which the page draws itself for its size."""
        self.browser.execute_async_script(
            "requestAnimationFrame(() => setTimeout(arguments[0]))"
        )
        return self

    def reload(self):
        at = self.at
        return self.open(self.path).go_to(at)

    def go_to(self, at):
        """Scroll to a recording, without touching it."""
        self.at = at
        self.root = self.browser.find_elements("css selector", ".ccep-explorer")[at]
        self.run("arguments[0].scrollIntoView({behavior: 'instant'})", self["panels"])
        return self

    def __getitem__(self, name):
        return self.root.find_element("css selector", f".ccep-{name}")

    def texts(self, selector):
        script = "return [...arguments[0].querySelectorAll(arguments[1])]"
        return self.run(f"{script}.map((x) => x.textContent)", self.root, selector)

    def visible(self):
        return self.run("return document.body.innerText")

    def act(self):
        return ActionChains(self.browser, duration=0)

    def press(self, *keys):
        self.act().send_keys(*keys).perform()

    def click(self, text):
        self.root.find_element("xpath", f".//button[contains(., '{text}')]").click()

    def choose(self, name, text):
        self.run(_CHOOSE, self.root, name, text)

    def name(self, rater):
        self.run("arguments[0].focus(); arguments[0].select()", self["rater"])
        self.press(rater or Keys.BACKSPACE, Keys.ENTER)

    def connection(self):
        return tuple(self.texts(":is(.ccep-site, .ccep-channel) :checked"))

    def pick(self, site, channel):
        self.choose("site", site)
        self.choose("channel", channel)

    def judge(self, key):
        connection = self.connection()
        self.press(key)
        return connection

    def shown_cell(self):
        """Wait for the trials of the chosen connection, and give its cell."""
        cell = self.run(
            "const [site, channel] = arguments;"
            "return site.selectedIndex * channel.length + channel.selectedIndex",
            self["site"],
            self["channel"],
        )
        wait_for(lambda: self.root.get_attribute("data-shown") == str(cell))
        return cell

    def click_cell(self, row, column):
        x, y = self.run(
            "const [{dataset: at, width, height}, row, column] = arguments;"
            "return [+at.left + (column + 0.5) * at.width - width / 2,"
            "  +at.top + (row + 0.5) * at.height - height / 2]",
            self["matrix"],
            int(row),
            int(column),
        )
        self.act().move_to_element_with_offset(self["matrix"], x, y).click().perform()

    def saved(self):
        """Write what the page has offered for download, if anything."""
        if caught := self.browser.execute_async_script(_FETCH):
            self.n_saved += 1
            (folder := self.folder / f"download{self.n_saved}").mkdir()
            (folder / caught[0]).write_text(caught[1], encoding="utf-8")
            return folder / caught[0]

    def export(self):
        self.press("e")
        return self.saved()

    def load(self, path):
        """Import a table, and give what the page says."""
        self.run("arguments[0].textContent = ''", self["status"])
        self["file"].send_keys(str(path))
        return wait_for(lambda: self["status"].text)

    def assert_quiet_and_offline(self):
        browser = self.browser
        assert [x for x in browser.get_log("browser") if x["level"] == "SEVERE"] == []
        events = (
            json.loads(x["message"])["message"] for x in browser.get_log("performance")
        )
        urls = {
            event["params"]["request"]["url"]
            for event in events
            if event["method"] == "Network.requestWillBeSent"
        }
        assert {x for x in urls if not x.startswith(("data:", "blob:"))} <= {
            x for x in urls if x.startswith("file:") and ".html" in x
        }


class HastyPage(Page):
    """Sends the page its events directly, which takes far less work than real keys."""

    def press(self, *keys):
        script = (
            "document.body.dispatchEvent(new KeyboardEvent('keydown', arguments[0]))"
        )
        for key in keys:
            self.run(script, {"key": key, "bubbles": True, "cancelable": True})

    def name(self, rater):
        script = "field.value = name; field.dispatchEvent(new Event('change'))"
        self.run(f"const [field, name] = arguments; {script}", self["rater"], rater)
