"""Uses report.html as a reader would.

Arguments: the folders of a run with a failure and a comparison, a merged report, a run with a 407, and a hostile analysis.

Leaves pictures and PDFs of the report and of the comparison in the run's folder.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from browser import Browser


def same(found, expected):
    assert found == expected, f"expected {expected!r}, found {found!r}"


def stays_quiet(browser):
    same([event["request"]["url"] for event in browser.seen("Network.requestWillBeSent")[1:]], [])
    for trouble in ["Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening"]:
        same(browser.seen(trouble), [])


def filter_and_search(browser, cases, failed):
    shown = lambda: browser.visible(".case .id")
    same(shown()[: len(failed)], [case["id"] for case in failed])
    same(len(shown()), len(cases))
    browser.click("[data-filter=pass]")
    same(shown(), [case["id"] for case in cases if case["verdict"] == "pass"])
    browser.click("[data-filter=all]")
    browser.press("/")
    # A Call-ID stands only in the messages, so this also shows that they are searched.
    call_id = next(line for line in messages(cases[-1])[0]["text"].splitlines() if line.startswith("Call-ID"))
    browser.call("Input.insertText", text=call_id.upper())
    same(shown(), [cases[-1]["id"]])


def messages(case):
    return [event for event in case["timeline"] if event["kind"] == "message"]


def arrows(browser, case):
    def shows(event):
        same(browser.visible(".case.fail pre")[0], event["text"].replace("\r\n", "\n").rstrip("\n"))
        assert f"frame {event['frame']}," in browser.visible(".case.fail h4")[0]

    evidence = case["failures"][0]["evidence"]
    offending = case["timeline"][evidence["event"]]
    shows(offending)
    marked = offending["text"].encode()[evidence["span"]["start"] : evidence["span"]["end"]].decode()
    assert any(marked in text for text in browser.visible(f".case.fail [id$='-m{evidence['event']}'] mark"))
    browser.click(".case.fail .arrow")
    shows(messages(case)[0])
    for key, at in [("ArrowDown", 1), ("End", -1), ("ArrowUp", -2), ("Home", 0)]:
        browser.press(key)
        shows(messages(case)[at])
    browser.click(".case.fail .arrow.failing")
    shows(offending)


def keyboard_alone(browser):
    focus_is = lambda selector: browser.value(f"document.activeElement.matches('{selector}')")
    for target in [".case.fail .arrow.failing", ".case.pass > summary"]:
        assert any(browser.press("Tab") or focus_is(target) for _ in range(200)), f"Tab never reaches {target}"
    same(browser.visible(".case.pass .ladder"), [])
    browser.press("Enter")
    same(len(browser.visible(".case.pass .ladder")), 1)


def looks(browser, folder):
    brightness = lambda: int(browser.value("getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]"))
    for scheme in ["light", "dark"]:
        browser.prefer(scheme)
        same(brightness() < 128, scheme == "dark")
        browser.screenshot(folder / f"{scheme}.png")
    browser.click("#theme")
    assert brightness() > 128


def formal_report(browser, folder, run):
    top = lambda selector: browser.value(f"document.querySelector('{selector}').getBoundingClientRect().top")
    assert top(".defect") < 900 < top(".settings"), "the defects do not come before the settings"
    same(browser.visible("#campaign tbody a"), [listed["id"] for listed in run["catalogue"]])
    same(browser.visible("#campaign .verdict"), [case["verdict"] for case in run["results"]])
    browser.click("a[href='#formal']")
    browser.screenshot(folder / "formal.png")
    browser.value("void (followed = new Promise(done => addEventListener('hashchange', () => setTimeout(done))))")
    browser.click("#campaign tbody a")
    browser.value("followed")
    same(browser.value("document.activeElement.querySelector('.id').textContent"), run["results"][0]["id"])
    assert any("voice" in text for text in browser.visible(".case.fail .mailbox")), "no arrow shows the counts"


def a_pass_and_its_warnings(browser, run):
    case = next(case for case in run["results"] if case["verdict"] == "pass")
    browser.click(".case.pass > summary")
    same(browser.visible(".checked a"), [item["text"] for item in case["checked"]])
    browser.click(".case.pass .checked li:last-child a")
    browser.value("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    text = case["timeline"][case["checked"][-1]["event"]]["text"]
    same(browser.visible(".case.pass pre"), [text.replace("\r\n", "\n").rstrip("\n")])
    assert sum(len(case["warnings"]) for case in run["results"]) > 50
    same(len(browser.visible(".defect.warning")), 1)


def follow(browser: Browser, selector: str) -> None:
    browser.click(selector)
    browser.value("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def defects_and_requirements(browser: Browser, run: dict[str, Any]) -> None:
    same(browser.visible(".defect .command"), [defect["command"] for defect in run["defects"]])
    same(browser.visible("#requirement-list .name"), [row["id"] for row in run["requirements"]])
    same(browser.visible("#requirement-list .verdict"), [row["verdict"].replace("-", " ") for row in run["requirements"]])
    assert browser.value("document.querySelector('#requirement-list a[href^=\"https://\"]') !== null")
    targets = "[...document.querySelectorAll('a[href^=\"#\"]')].map(link => link.hash.slice(1))"
    same(browser.value(f"{targets}.filter(name => !document.getElementById(name))"), [])
    for link in [".defect.fail a.evidence", "#requirement-list .pass .links a"]:
        follow(browser, link)
        assert browser.value("document.activeElement.matches('.arrow, summary')"), f"{link} leads to no evidence"
    assert "`" not in browser.visible("#formal")[0]


def no_label_overlaps(browser: Browser) -> None:
    browser.click("#expand")
    assert any(caption.startswith("407 Proxy") for caption in browser.visible(".caption"))
    overlaps = """[...document.querySelectorAll('.ladder g')].flatMap(row => {
        const labels = [...row.querySelectorAll('text')].filter(label => label.textContent);
        const overlap = (one, other) => Math.min(one.right, other.right) - Math.max(one.left, other.left) > 0
            && Math.min(one.bottom, other.bottom) - Math.max(one.top, other.top) > 2;
        const meets = (label, other) => overlap(label.getBoundingClientRect(), other.getBoundingClientRect());
        return labels.filter(label => labels.some(other => other !== label && meets(label, other)));
    }).map(label => label.textContent)"""
    same(browser.value(overlaps), [])


def side_by_side(browser: Browser, folder: Path) -> None:
    assert browser.visible("h2")[0].startswith("Met by some and broken by others")
    same(sorted(browser.visible("tbody tr:first-child .verdict")[:2]), ["broken", "met"])
    same(len(set(browser.visible(".columns h3"))), 2)
    browser.screenshot(folder / "comparison.png")
    browser.print(folder / "comparison.pdf")
    assert "Met by some" in subprocess.check_output(["pdftotext", "-l", "1", folder / "comparison.pdf", "-"], text=True)
    browser.resize(390, 844)
    browser.screenshot(folder / "comparison-narrow.png")
    assert browser.value("document.documentElement.scrollWidth <= 390"), "the comparison is wider than a phone"
    browser.resize(1280, 900)


def attempts(browser):
    same(browser.visible(".case.fail .tag")[0], "run 1: fail, run 2: pass")
    same(browser.visible(".kept .ladder"), [])
    browser.click(".kept > summary")
    same(len(browser.visible(".kept .ladder")), 1)


def on_a_phone(browser, folder):
    browser.resize(390, 844)
    browser.screenshot(folder / "narrow.png")
    browser.click("#expand")
    assert browser.value("document.documentElement.scrollWidth <= 390"), "the page is wider than a phone"
    cut = "[...document.querySelectorAll('.chart, table, pre')].filter(item => item.scrollWidth > item.clientWidth + 1)"
    same(browser.value(f"{cut}.length"), 0)
    assert browser.value("document.querySelector('.ladder').clientWidth") > 330, "the ladder is too small to read"
    browser.resize(1280, 900)


def on_paper(browser, folder, run, case):
    pdf = folder / "report.pdf"
    browser.print(pdf)
    assert "(A4)" in subprocess.check_output(["pdfinfo", pdf], text=True)
    pages = [" ".join(page.split()) for page in subprocess.check_output(["pdftotext", pdf, "-"], text=True).split("\f")]
    assert pages[0].startswith("Protocol conformance test report"), pages[0]
    signed, annex = " ".join(pages).split("Annex: ")
    for text in [run["digest"], "PIXIT", "7 Requirements", "Signature", "Page 1 of", *(listed["id"] for listed in run["catalogue"])]:
        assert text in signed, f"the formal report on paper lacks {text}"
    for text in [case["id"], case["failures"][0]["clause"], "Call-ID:", "Defect 1", "--tp"]:
        assert text in annex, f"the annex lacks {text}"
    assert "Open all" not in annex


def hostile_text(browser):
    same(browser.value("document.querySelectorAll('img, script').length"), 1)
    assert "</pre><script>alert(1)</script>" in browser.visible("pre")[0]
    assert "\\x1b[2J" in browser.visible("pre")[0]


def main(run, merged, long_label, hostile):
    record = json.loads((run / "results.json").read_text())
    cases = record["results"]
    failed = [case for case in cases if case["verdict"] == "fail"]
    page = run / "report.html"
    with Browser() as browser:
        for path, step, *arguments in [
            (page, filter_and_search, cases, failed),
            (page, arrows, failed[0]),
            (page, keyboard_alone),
            (page, formal_report, run, record),
            (page, a_pass_and_its_warnings, record),
            (page, defects_and_requirements, record),
            (long_label / "report.html", no_label_overlaps),
            (run / "comparison.html", side_by_side, run),
            (merged / "report.html", attempts),
            (page, on_a_phone, run),
            (page, on_paper, run, record, failed[0]),
            (page, looks, run),
            (hostile / "report.html", hostile_text),
        ]:
            browser.open(path)
            step(browser, *arguments)
            stays_quiet(browser)
            print(f"report.html: {step.__name__.replace('_', ' ')}: ok")


main(*map(Path, sys.argv[1:]))
