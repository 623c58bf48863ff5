"""Finds a card's file: in GAPBENCH_DATA, then in the cache, then on the network."""

import os
import queue
import threading
from collections.abc import Callable
from pathlib import Path

import pooch
import requests

from gapbench.data.cache import cache_folder
from gapbench.data.catalog import Card
from gapbench.errors import InputError

_ANSWER_SECONDS = 6
_STALL_SECONDS = 60


class Unavailable(InputError):
    """The file is not here and cannot be had. Only this error allows a stand-in."""


def locate(card: Card, notify: Callable[[str], None]) -> Path:
    """The card's file, downloaded if there is no copy here."""
    if card.file is None:
        raise InputError(f"{card.name} comes with scikit-learn: there is nothing to fetch")
    folders = filter(None, os.environ.get("GAPBENCH_DATA", "").split(os.pathsep))
    for folder in (*folders, str(cache_folder())):
        path = Path(folder).expanduser() / card.file
        if os.access(path, os.F_OK):  # unlike Path.exists, quiet about a forbidden folder
            return path

    missing = f"{card.file} is not in GAPBENCH_DATA or the cache"
    remedy = "in a folder named by GAPBENCH_DATA."
    if card.url is None:
        raise Unavailable(f"{missing}, and it has no public address. Put a copy {remedy}")
    if reason := _why_unreachable(card.url):
        raise Unavailable(
            f"{missing}, and {reason}. To get it, run `gapbench fetch {card.name}` online, "
            f"or put {card.url} as {card.file} {remedy}"
        )
    notify(f"Downloading {card.title} from {card.url}")
    return _download(card)


def _why_unreachable(url: str) -> str | None:
    if os.environ.get("GAPBENCH_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        return "GAPBENCH_OFFLINE forbids a download"
    answers: queue.SimpleQueue[str | None] = queue.SimpleQueue()

    def ask() -> None:
        try:
            with requests.get(url, stream=True, timeout=_STALL_SECONDS) as reply:
                answers.put(None if reply.ok else f"its server answers HTTP {reply.status_code}")
        except OSError:
            answers.put("its server cannot be reached")

    # In a thread, because no socket timeout covers the look-up of a host's name.
    threading.Thread(target=ask, daemon=True).start()
    try:
        return answers.get(timeout=_ANSWER_SECONDS)
    except queue.Empty:
        return f"its server did not answer in {_ANSWER_SECONDS} s"


def _download(card: Card) -> Path:
    """pooch writes to a temporary file, and keeps it only if the checksum is right."""
    pooch.get_logger().setLevel("WARNING")
    folder = cache_folder()
    downloader = pooch.HTTPDownloader(timeout=_STALL_SECONDS, chunk_size=2**16)
    retry = f"Nothing was kept. Try again, or put a copy of {card.url} in GAPBENCH_DATA."
    try:
        return Path(
            pooch.retrieve(card.url, card.checksum, card.file, folder, downloader=downloader)
        )
    except requests.RequestException:
        raise InputError(f"The download of {card.file} was cut short. {retry}") from None
    except ValueError:
        raise InputError(
            f"The download of {card.file} does not have the checksum {card.checksum}. {retry}"
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot save {card.file} in {folder}: {error.strerror or error}. "
            "Set GAPBENCH_CACHE to a writable folder with room."
        ) from None
