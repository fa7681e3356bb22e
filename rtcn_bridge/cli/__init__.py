"""The command line. It loads nothing heavy until a command runs."""

import errno
import gc
import os
import signal
import sys
from typing import NoReturn

from .commands import app
from .plain import fall_back_to_plain_characters


def main() -> None:
    fall_back_to_plain_characters()
    # Our vectors are short: BLAS threads only cost start-up time. And a large plan is millions of
    # long-lived objects, which the collector would otherwise walk again and again.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(1_000_000, 50, 100)
    if sys.platform == "linux":  # If our parent ignored this signal, we could not wait for our children.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, _stop)
    try:
        # Click would expand every argument on Windows: a --select, an output, and a file named plan[1].xml.
        app(prog_name="rtcn", windows_expand_args=False)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            _report_fault(error)
        print(f"rtcn: the output cannot be written ({error.strerror}).", file=sys.stderr)
        os.dup2(
            os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno()
        )  # Python would try again on its way out.
        sys.exit(2)
    except Exception as error:
        _report_fault(error)
    finally:
        if "kairos" not in sys.modules:  # It would list its uncollected objects as leaks.
            gc.freeze()  # Spares the collector a last walk on the way out.


def _stop(number: int, _: object) -> NoReturn:
    """Unwinds, so that no draft of a file and no child process is left behind."""
    sys.exit(128 + number)


def _report_fault(error: Exception) -> NoReturn:
    if os.environ.get("RTCN_TRACEBACK"):
        raise error
    # Python's own status for this is 1, which a script would read as "not controllable".
    print(
        f"rtcn: internal error: {error!r}. Set RTCN_TRACEBACK=1 to see where, and please report it.",
        file=sys.stderr,
    )
    sys.exit(2)


def open_page() -> None:
    """`rtcn open` for a double click. A file that is dropped on the program arrives as its argument."""
    sys.argv.insert(1, "open")
    main()
