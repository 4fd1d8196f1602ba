"""Runs a build command, so that ROS's generators share what they have parsed.

usage: parse_once.py FOLDER COMMAND...

Otherwise each of them parses every interface anew, which takes half of the build's time.
"""

import gc
import hashlib
import os
import pickle
import runpy
import sys
from pathlib import Path


def keep_parsed_in(folder: Path) -> None:
    from rosidl_parser import parser

    parse = parser.parse_idl_string

    def parse_once(text: str, png_file: str | None = None) -> object:
        kept = folder / hashlib.sha256(text.encode()).hexdigest()
        if not kept.exists():
            # Generators run side by side, and none may read half a file.
            draft = kept.with_suffix(f".{os.getpid()}")
            draft.write_bytes(pickle.dumps(parse(text, png_file)))
            draft.replace(kept)
        return pickle.loads(kept.read_bytes())

    folder.mkdir(exist_ok=True)
    parser.parse_idl_string = parse_once


def main(folder: str, program: str, *arguments: str) -> None:
    if "--generator-arguments-file" not in arguments:
        os.execvp(program, [program, *arguments])
    keep_parsed_in(Path(folder))
    gc.set_threshold(100_000)
    sys.argv = list(arguments)
    runpy.run_path(arguments[0], run_name="__main__")


if __name__ == "__main__":
    main(*sys.argv[1:])
