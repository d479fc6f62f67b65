"""The exams in `../shared/exam`, which call the installed command."""

import importlib
import os
import sys
from types import ModuleType

from tests.real_data import SHARED
from tests.running import BIN


def shared_exam(name: str) -> ModuleType:
    if str(SHARED / "exam") not in sys.path:
        sys.path.append(str(SHARED / "exam"))
        os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ['PATH']}"
    return importlib.import_module(name)
