"""Reports of made-up sources, and a browser to open them in."""

import json
import os
import select
import shutil
import signal
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
import soundfile

import scasep
from scasep.align import Signal
from scasep.audio import Recording
from scasep.pipeline import Evidence, Options
from scasep.plot import gather
from scasep.report import write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="needs Chromium")
ODD = "<b id=odd>\"a\" & 'b' #1? 5% $x^$ 音\x1b\udcff" + "W" * 60
SHOWN = "<b id=odd>\"a\" & 'b' #1? 5% $x^$ 音\\x1b\\udcff" + "W" * 60


def panned(count):
    angles = np.linspace(0.2, 1.4, count)
    return scasep.Mixing(np.array([np.cos(angles), np.sin(angles)]), np.zeros((2, count)))


def job(folder, sources, rate, name="take"):
    """Write a mixture and its tracks, and return the arguments of their report."""
    mixing = panned(len(sources))
    mixture = mixing.gains @ sources
    files = [folder / f"{name}{index}.wav" for index in range(len(sources) + 1)]
    for path, samples in zip(files, [mixture.T, *sources], strict=True):
        soundfile.write(os.fsencode(path), samples, rate, "FLOAT", format="WAV")
    return {
        "title": name,
        "mixture": Signal(Recording(files[0]).blocks, 2, rate),
        "samples": mixture.shape[1],
        "tracks": files[1:],
        "evidence": gather(Evidence(mixture[:, : 5 * rate]), rate, mixing, Options()),
        "mixing": mixing,
        "levels_db": [-4.5] * (len(sources) - 1) + [-100.0],
        "notes": [f"Note on {name}"],
        "warnings": [f"Doubt on {name}"],
    }


def report(path, arguments):
    write_report(path, **arguments)
    return path.read_text("utf-8")


@contextmanager
def browser(profile):
    """Yield a function that sends DevTools commands, over pipes, to a tab of a new Chromium."""
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--remote-debugging-pipe",
    ] + ["--no-sandbox"] * (os.geteuid() == 0)
    shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
    command = [*shell, CHROMIUM, *flags, f"--user-data-dir={profile}", "about:blank"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    unread, session = bytearray(), {}

    def call(method, until=None, **params):
        request = {"id": 1, "method": method, "params": params, **session}
        process.stdin.write(json.dumps(request).encode() + b"\0")
        awaited, result = {1, until} - {None}, None
        while awaited:
            while 0 not in unread:
                assert select.select([process.stdout], [], [], 60)[0], f"no answer to {method}"
                unread.extend(chunk := process.stdout.read(2**16))
                assert chunk, "the browser stopped"
            message = json.loads(unread[: (end := unread.index(0))])
            del unread[: end + 1]
            assert "error" not in message, message
            awaited.discard(message.get("id") or message["method"])
            result = message.get("result", result)
        return result

    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            tab = call("Target.createTarget", url="about:blank")
            session.update(call("Target.attachToTarget", flatten=True, **tab))
            call("Page.enable")
            yield call
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def visit(call, path, width):
    screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 500}
    call("Emulation.setDeviceMetricsOverride", **screen)
    call("Page.navigate", until="Page.loadEventFired", url=path.as_uri())


def click(call, selector, share=0.5, index=0):
    """Press the mouse at a share of the width of an element."""
    box = evaluate(
        call,
        f"""{{const it = document.querySelectorAll({selector!r})[{index}];
        it.scrollIntoView({{block: "center"}}); it.getBoundingClientRect().toJSON()}}""",
    )
    place = {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}
    for event in "mousePressed", "mouseReleased":
        call("Input.dispatchMouseEvent", type=event, button="left", clickCount=1, **place)


def press(call, key):
    typed = {"Enter": "\r"}.get(key, key if len(key) == 1 else "")
    call("Input.dispatchKeyEvent", type="keyDown", key=key, text=typed)
    call("Input.dispatchKeyEvent", type="keyUp", key=key)


def evaluate(call, expression, **options):
    options |= {"awaitPromise": True, "returnByValue": True}
    answer = call("Runtime.evaluate", expression=expression, **options)
    assert "exceptionDetails" not in answer, answer
    return answer["result"].get("value")
