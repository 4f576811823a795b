"""Headless browsers, in which the report is tested, timed and photographed."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.firefox.service import Service as FirefoxService

#: Features of Chromium that start further processes, for nothing that is tested.
_COSTLY = (
    *("BackForwardCache", "RenderDocument", "SpareRendererForSitePerProcess"),
    *("InitialWebUI", "WebUIOmniboxPopup", "WebUIOmniboxAimPopup"),
)


def has_browser() -> bool:
    """Say whether Chromium and its driver are installed."""
    return all(map(shutil.which, ("chromium", "chromedriver")))


def open_browser(width: int = 1400, height: int = 1200) -> webdriver.Chrome:
    """Start a browser that logs its console and its requests."""
    if not has_browser():
        raise FileNotFoundError("Install chromium and chromedriver.")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for feature in ("gpu", "quic", "sync", "background-networking", "component-update"):
        options.add_argument(f"--disable-{feature}")
    for flag in ("headless", "no-first-run", "force-prefers-reduced-motion"):
        options.add_argument(f"--{flag}")
    options.add_argument(f"--window-size={width},{height}")
    options.add_argument(f"--disable-features={','.join(_COSTLY)}")
    options.add_experimental_option("perfLoggingPrefs", {"enablePage": False})
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root with it
    options.set_capability(
        "goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"}
    )
    return webdriver.Chrome(options, Service(shutil.which("chromedriver")))


def open_firefox() -> webdriver.Firefox:
    """Start Firefox without its background requests."""
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if not (program and (driver := shutil.which("geckodriver"))):
        raise FileNotFoundError("Install Firefox and geckodriver.")
    options = webdriver.FirefoxOptions()
    options.binary_location = program
    options.add_argument("--headless")
    for name, value in {
        "network.dns.disabled": True,
        "network.captive-portal-service.enabled": False,
        "network.connectivity-service.enabled": False,
        "app.update.disabledForTesting": True,
        "datareporting.policy.dataSubmissionEnabled": False,
        "services.settings.server": "data:,#remote-settings-dummy/v1",
        "media.gmp-manager.updateEnabled": False,
    }.items():
        options.set_preference(name, value)
    return webdriver.Firefox(options, FirefoxService(driver))
