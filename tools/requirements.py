"""Prints requirements from pyproject.toml, for pip to install without building gapbench."""

import argparse
import re
import tomllib
from pathlib import Path


def at_lower_bound(requirement: str) -> str:
    pinned, count = re.subn(r">=([\w.]+)[^;]*", r"==\1", requirement, count=1)
    if not count:
        raise SystemExit(f"{requirement} has no lower bound; give it one with >=")
    return pinned


def main() -> None:
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    project = settings["project"]
    extras = project["optional-dependencies"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "which",
        choices=[*extras, "oldest"],
        help="an extra, or all that gapbench needs to build and run, at the lowest versions",
    )
    which = parser.parse_args().which
    if which == "oldest":
        needed = settings["build-system"]["requires"] + project["dependencies"]
        print(*map(at_lower_bound, needed), sep="\n")
    else:  # with gapbench's own, so that pip keeps within their bounds
        print(*project["dependencies"], *extras[which], sep="\n")


if __name__ == "__main__":
    main()
