"""`oncofish app`."""

import gc
import html
import logging
import os
import signal
import tempfile
import threading
import webbrowser
from argparse import Namespace
from pathlib import Path

from oncofish.plumbing.app.folder import OWNER_ONLY
from oncofish.plumbing.app.server import listening

_USUAL_THRESHOLD = 700  # Python's own


def _page_that_leads_to(address: str, home: Path) -> Path:
    """Any user can read a browser's command line, so that gets a private file, and no token."""
    file, path = tempfile.mkstemp(".html", "open-", home)
    with os.fdopen(file, "w") as page:
        page.write(f'<meta http-equiv="refresh" content="0; url={html.escape(address)}">')
    return Path(path)


def run(arguments: Namespace) -> None:
    gc.set_threshold(_USUAL_THRESHOLD)  # unlike other commands, this one may run for weeks
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    home = arguments.folder.resolve()
    home.mkdir(OWNER_ONLY, parents=True, exist_ok=True)
    server = listening(home, arguments.port)
    print(f"Open {server.address}")
    print(f"Studies are kept in {home}. Ctrl-C ends the page; a run then goes on.", flush=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    opener = None if arguments.no_browser else _page_that_leads_to(server.address, home)
    try:
        if opener:
            threading.Thread(target=webbrowser.open, args=[opener.as_uri()], daemon=True).start()
        server.waitress.run()
    finally:
        if opener:
            opener.unlink(missing_ok=True)
