"""Uses pages of `isight-replay report` as a reader does. Usage: report_page.py CASE [TRACE]"""

import json
import os
import subprocess
import sys

from report_browser import Browser

MARKUP = "</script><!--<script><img src=x>@SCRIPT@"
SESSION = f"""host mac
0 reset
+2s mac claim
+1ms note {MARKUP}
+0 fault video drop after 200
+0 mac stream video 8 30
+0 mac stream audio
2500ms iris close
2600ms iris open
2700ms reset
2800ms end
"""
LONG_SESSION = """host mac
0 reset
+2s mac claim
+1ms mac stream video 8 30
+0 mac stream audio
+77s fault video drop after 200
+23s mac stop
"""


def same(actual, expected):
    assert actual == expected, f"got {actual!r}, expected {expected!r}"


def report(scenario, name):
    with open("run.scenario", "w") as file:
        file.write(scenario)
    subprocess.run(["isight-sim", "record", "run.scenario", "-o", name], check=True)
    same(subprocess.run(["isight-replay", "report", name, "-o", "run.html"]).returncode, 1)
    return json.loads(subprocess.run(["isight-replay", "check", "--json", name], stdout=subprocess.PIPE).stdout)


def view(browser):
    return browser.value("[timeline.view.time, timeline.span]")


def assert_shows_finding(browser, finding):
    start, span = view(browser)
    assert span < 5e6 and start < finding["time_s"] * 1e9 < start + span, (start, span)
    same(browser.texts("#records .chosen td")[1], str(finding["record"]))
    assert "packet 1 of its frame, 96 bytes" in browser.value("timeline.marks.map(mark => mark.words)")


def move_about(browser):
    whole = view(browser)
    browser.click("#in")
    assert abs(view(browser)[1] - whole[1] / 2) < 1
    start = view(browser)[0]
    browser.call("Input.dispatchKeyEvent", type="keyDown", key="ArrowRight")
    assert view(browser)[0] > start
    y = browser.value("byId('timeline').getBoundingClientRect().top + 30")
    browser.mouse("mouseWheel", 600, y, deltaX=0, deltaY=-400)
    start, span = view(browser)
    assert span < whole[1] / 4
    browser.mouse("mousePressed", 600, y, button="left", buttons=1)
    browser.mouse("mouseMoved", 700, y, button="left", buttons=1)
    browser.mouse("mouseReleased", 700, y, button="left")
    assert view(browser)[0] < start
    for _ in range(20):
        browser.click("#in")
    assert abs(view(browser)[1] - 250_000) < 1
    browser.click("#all")
    same(view(browser), whole)


def faulty(browser):
    os.mkdir("<")
    name = "</script>.pcap"
    verdict = report(SESSION, name)
    browser.open("run.html")
    same(browser.texts("#verdict, #file"), ["Failed", name])
    assert f"Note: {MARKUP}" in browser.texts("#records td")
    same(browser.value("document.scripts.length"), 2)
    same(len(browser.texts(".finding")), len(verdict["findings"]))
    assert verdict["findings"][0]["remedy"] in browser.texts(".finding")[0]
    same([text.split("\n")[0] for text in browser.texts("#film .damaged")], ["frame 1"])
    same(browser.value("document.querySelector('#film img').naturalWidth"), 112)
    assert "0x00000010 (8, 128x96 4:1:1)" in browser.texts("#history td")
    same(browser.texts(".thinned"), ["", "", ""])
    same(browser.value("control.iris.rows.slice(0, 3).map(([from, to, , open]) => "
                       "[Math.round(from / 1e8), Math.round(to / 1e8), open])"),
         [[20, 25, 1], [25, 26, 0], [26, 27, 1]])
    same(browser.value("control.owner.rows[0].slice(1)"), [2_700_000_000, 0xFFC0, 0xFFC1])
    move_about(browser)
    browser.click(".finding a")
    assert_shows_finding(browser, verdict["findings"][0])
    browser.click("#play")
    same(browser.texts("#play"), ["Stop"])
    assert browser.value("clips[0].samples.some(sample => Math.abs(sample) > 0.01)")


def long(browser):
    verdict = report(LONG_SESSION, "run.pcap")
    browser.open("run.html", "#finding-1")
    assert_shows_finding(browser, verdict["findings"][0])
    timeline, film, _ = browser.texts(".thinned")
    assert "clips of sound" in timeline and "whole frames" in film and "damaged" not in film
    same(len(browser.texts("#film .damaged")), 1)
    assert browser.value("thumbnails.at(-1).time") > 90e9
    assert os.path.getsize("run.html") < 4_000_000


def foreign(browser):
    subprocess.run(["isight-replay", "report", sys.argv[2], "-o", "run.html"], check=True)
    browser.open("run.html")
    same(browser.texts("#verdict, #streams li"), ["Passed", "No iSight video or audio."])
    assert "839177 packets that its source filtered out" in browser.texts("#limits li")
    move_about(browser)


with Browser() as chromium:
    {"faulty": faulty, "long": long, "foreign": foreign}[sys.argv[1]](chromium)
    chromium.assert_quiet()
