"""Running the files and modules that define policies."""

import importlib
import importlib.util
import sys
import threading
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rmfs_fleet.model.errors import InputError

ENTRY_POINTS = "rmfs_fleet.policies"
# A Dask worker's threads all ask at once, and none may go on while a file is half run.
_LOADING = threading.RLock()


def load_plugins(plugins: Iterable[str] | None) -> tuple[str, ...]:
    """Run each one once, and return them as a process in another folder would name them."""
    loaded = []
    for plugin in filter(None, plugins or ()):
        is_file = plugin.endswith(".py") or "/" in plugin
        with _LOADING, _blamed_on(plugin):
            if is_file:
                _run_file(Path(plugin).resolve())
            else:
                importlib.import_module(plugin)
        loaded.append(str(Path(plugin).resolve()) if is_file else plugin)
    return tuple(loaded)


def load_installed() -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINTS):
        with _blamed_on(f"{entry.name} = {entry.value}"):
            entry.load()


def _run_file(path: Path) -> None:
    """As a script would, it may import the modules beside it."""
    name = f"plugin:{path}"
    if name in sys.modules:
        return
    spec = importlib.util.spec_from_file_location(name, path)
    if not (path.is_file() and spec and spec.loader):
        raise InputError("there is no such Python file")
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise


@contextmanager
def _blamed_on(plugin: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        frames = traceback.extract_tb(error.__traceback__)
        if frame := next((each for each in frames if each.name == "<module>"), None):
            cause += f" ({frame.filename}, line {frame.lineno})"
        raise InputError(f"the plug-in {plugin} cannot be loaded: {cause}") from error
