"""The playground's page, in a real browser."""

import os
import shutil
import subprocess
import sys

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

BROWSER, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(
    not (BROWSER and DRIVER or os.environ.get("CI")), reason="chromium and chromedriver are not on the PATH"
)
MARKUP = "<script>document.title='taken'</script><img src=x onerror=\"document.title='taken'\">"


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update"
    for flag in flags.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


class Page:
    def __init__(self, driver):
        self.driver = driver

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
        return self.driver.execute_script(script, selector)

    def shows(self, selector, text):
        is_there = lambda _: any(text in one for one in self.texts(selector))  # noqa: E731
        WebDriverWait(self.driver, 30, 0.05).until(is_there, f"no {text!r} in {selector}")

    def type(self, name, text):
        box = self.driver.find_element(By.ID, name)
        box.send_keys(Keys.CONTROL, "a")
        box.send_keys(text)


@pytest.fixture
def page(browser, tmp_path):
    log = tmp_path / "app.log"
    log.write_text(f"2031-03-09 08:15:02 INFO took 12ms\n2031-03-09 08:15:03 WARN {MARKUP} took 250ms\n")
    other = os.environ.get("REXACT_COMMAND")
    program = [other] if other else [sys.executable, "-m", "rexact"]
    with subprocess.Popen(
        [*program, "playground", "--no-open", log], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            browser.get(server.stdout.readline().strip())
            Page(browser).shows("#count", "2 of 2 match")
            yield Page(browser)
        finally:
            server.kill()


def test_it_starts_from_the_suggestion_and_markup_stays_text(page):
    page.shows("#records td", "2031-03-09T08:15:02")
    page.shows("#records td", MARKUP)
    page.shows("#lines .field", MARKUP)
    page.shows("#command", "--times '^%{TIMESTAMP_ISO8601:time}")
    assert (page.driver.title, page.texts("main script, main img")) == ("rexact playground", [])


def test_a_finding_is_marked_and_its_input_joins_the_sample(page):
    page.type("pattern", r"took .*(?<ms>\d+)ms")
    page.shows("#findings li", "starved")
    page.shows("#records th", "msu8")
    assert (page.texts("#records td"), page.texts("#marks .warning")) == (["2", "0"], [r"\d+"])
    page.shows("#types li", "[0-9]")
    page.driver.find_element(By.CSS_SELECTOR, "#findings button").click()
    page.shows("#count", "3 of 3 match")
    page.driver.find_element(By.CSS_SELECTOR, "#findings button").send_keys(Keys.ENTER)
    page.shows("#count", "4 of 4 match")


def test_a_miss_an_error_and_the_other_policy_are_shown(page):
    page.type("pattern", r"INFO took \d+s")
    page.shows(".stop", 'expected [0-9s], found "m"')
    page.type("pattern", "é(a")
    page.shows("#error", "never closed")
    assert page.texts("#marks .error") == ["("]
    page.type("pattern", r"(?<a>(?:t|to)*)(?<b>o*)k")
    page.shows("#differences .field", "oo")
    assert page.texts("#differences th") == ["longest", "perl"]
