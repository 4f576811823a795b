"""Headless Chromium, in which the report is tested, timed and photographed."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service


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
    for flag in ("headless", "no-first-run", f"window-size={width},{height}"):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root with it
    options.set_capability(
        "goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"}
    )
    return webdriver.Chrome(options, Service(shutil.which("chromedriver")))
