import pytest
from helpers import missing_tool
from pages import Page

from validation.browser import has_browser, open_browser


@pytest.fixture(scope="session")
def browser():
    """One for all tests, on a laptop's screen."""
    if not has_browser():
        missing_tool("The report is tested in chromium; install it and chromedriver.")
    with open_browser(1366, 768) as session:
        yield session


@pytest.fixture
def page(browser, tmp_path):
    """It must log no error, and ask for nothing but itself."""
    if browser.current_url.startswith("file:"):
        browser.execute_script("localStorage.clear(); sessionStorage.clear()")
    yield (page := Page(browser, tmp_path))
    page.assert_quiet_and_offline()
