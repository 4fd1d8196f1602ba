"""Headless Chromium, for the pages' tests and their benchmark."""

import shutil
from contextlib import contextmanager

PROGRAM = shutil.which("chromium") or shutil.which("google-chrome")
MISSING = "Chromium is not installed: apt install chromium"
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=PROGRAM, args=FLAGS)
