"""Plays Wireshark's part on the three pipes of a capture, and prints the log: extcap_toolbar.py OUT.pcap"""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time

INITIALIZED, CLOSE, OPEN, RESET = b"T\0\0\2\0\0", b"T\0\0\2\0\1", b"T\0\0\2\1\1", b"T\0\0\2\2\1"


def save():
    with open("data", "rb") as pipe, open(sys.argv[1], "wb") as file:
        shutil.copyfileobj(pipe, file)


def await_log(words):
    while True:
        header = answers.read(4)
        assert header[:1] == b"T", header
        body = answers.read(int.from_bytes(header[1:], "big"))
        if body[:2] == b"\3\2":
            print(body[2:].decode(), end="")
            if words in body:
                return


def stream_a_while():
    """Until about three frames more have come."""
    goal = os.path.getsize(sys.argv[1]) + 400_000
    while os.path.getsize(sys.argv[1]) < goal:
        time.sleep(0.01)


signal.alarm(60)
for name in "data", "in", "out":
    os.mkfifo(name)
simulator = subprocess.Popen(
    "isight-sim extcap --capture --extcap-interface isight --fifo data --mode 3 --fps 15 "
    "--extcap-control-in in --extcap-control-out out".split()
)
saver = threading.Thread(target=save, daemon=True)
saver.start()
with open("out", "rb") as answers, open("in", "wb", 0) as buttons:
    buttons.write(INITIALIZED)
    await_log(b"starts video")
    stream_a_while()
    buttons.write(CLOSE[:3])
    time.sleep(0.05)
    buttons.write(CLOSE[3:])
    await_log(b"iris is closed")
    buttons.write(OPEN)
    await_log(b"starts video")
    stream_a_while()
    buttons.write(RESET)
    await_log(b"reset the bus")
    stream_a_while()
    simulator.terminate()
    await_log(b"ended")
saver.join()
sys.exit(simulator.wait())
