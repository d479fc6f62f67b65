"""`python -m oncofish`. Run as a file, it also works with a Python that oncofish is not in."""

import importlib.util
import sys
from pathlib import Path

if not __package__:
    # The folder above may hold other libraries, so it is not put on the path.
    spec = importlib.util.spec_from_file_location(
        "oncofish", Path(__file__).with_name("__init__.py")
    )
    assert spec and spec.loader
    sys.modules["oncofish"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["oncofish"])

from oncofish.cli.main import main

raise SystemExit(main())
