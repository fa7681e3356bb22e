"""In a module of its own, which a worker can import."""

import os

from rtcn_bridge.study.portfolio import _check


def check_or_die(settings, file):
    if file.name == "fatal.json":
        os._exit(1)
    return _check(settings, file)
