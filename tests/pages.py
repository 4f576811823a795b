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
_PRESS = """
const event = {key: arguments[2], bubbles: true, cancelable: true};
document.body.dispatchEvent(new KeyboardEvent("keydown", event));
"""
_TEXTS = "[...arguments[0].querySelectorAll(arguments[1])].map((x) => x.textContent)"
_CHOSEN = ":is(.ccep-site, .ccep-channel) :checked"
_GO_TO = """
const root = document.querySelectorAll(".ccep-explorer")[arguments[0]];
root.querySelector(".ccep-panels").scrollIntoView({behavior: "instant"});
return root;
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

    def open(self, path, forget=False, catch=True, at=0):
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
        return self.go_to(at).settle()

    def settle(self):
        """Wait for a whole frame, in which the page draws itself for its size."""
        self.browser.execute_async_script(
            "requestAnimationFrame(() => setTimeout(arguments[0]))"
        )
        return self

    def reload(self):
        return self.open(self.path, at=self.at)

    def go_to(self, at):
        """Scroll to a recording, without touching it."""
        self.at, self.root, self.parts = at, self.run(_GO_TO, at), {}
        return self

    def __getitem__(self, name):
        if name not in self.parts:
            script = "return arguments[0].querySelector(arguments[1])"
            self.parts[name] = self.run(script, self.root, f".ccep-{name}")
        return self.parts[name]

    def texts(self, selector):
        return self.run(f"return {_TEXTS}", self.root, selector)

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
        return tuple(self.texts(_CHOSEN))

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
        return wait_for(lambda: self.texts(".ccep-status")[0])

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
    """Sends the page its events directly, and asks the driver once for each step."""

    def press(self, *keys):
        for key in keys:
            self.judge(key)

    def judge(self, key):
        script = f"const chosen = {_TEXTS}; {_PRESS} return chosen"
        return tuple(self.run(script, self.root, _CHOSEN, key))

    def name(self, rater):
        self.run(
            "const field = arguments[0].querySelector('.ccep-rater');"
            "field.value = arguments[1]; field.dispatchEvent(new Event('change'))",
            self.root,
            rater,
        )
