"""The command cloudcut-dask."""

import argparse
import contextlib
import logging
import signal
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from ._errors import CloudcutWarning, ConfigError, Error
from ._native import log
from ._run import run

LOOPBACK = "127.0.0.1"


def parse(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "cloudcut-dask", description="Runs a pipeline file on a Dask cluster.", allow_abbrev=False
    )
    add = parser.add_argument
    add("config", metavar="CONFIG", help="The pipeline file.")
    where = parser.add_mutually_exclusive_group(required=True).add_argument
    where("--scheduler", metavar="ADDRESS", help="Uses the cluster of this scheduler.")
    where("--workers", metavar="N", type=positive, help="Starts N workers on this machine.")
    add(
        "--set",
        metavar="NAME=VALUE",
        type=assignment,
        action="append",
        default=[],
        help="Sets a var, or STAGE_ID.OPTION. May repeat.",
    )
    add("--threads", metavar="N", type=positive, help="For each worker. Default: its own count.")
    add("--memory", metavar="SIZE", help="For each worker. Default: 3/4 of the smallest limit.")
    add("--resume", action="store_true", help="Keeps what an earlier run finished.")
    add("--shard", metavar="I/N", help="Does part I of N.")
    add("--summary", metavar="FILE.json", help="Writes each stage's time and results.")
    add("--report", metavar="FILE.html", help="Writes a page about the run, with no pictures.")
    add("-q", "--quiet", action="store_true", help="Prints only warnings and errors.")
    return parser.parse_args(words)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"it takes an integer from 1, not {text!r}")
    return int(text)


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not name or not equals:
        raise argparse.ArgumentTypeError(f"it takes NAME=VALUE, not {text!r}")
    return name, value


@contextlib.contextmanager
def connect(scheduler: str | None, workers: int | None, threads: int | None) -> Iterator[Any]:
    try:
        from ._dask import dask
    except ImportError:
        raise Error("Dask is missing; add it with: pip install distributed") from None

    with contextlib.ExitStack() as stack:
        cluster = scheduler or stack.enter_context(
            # Whoever reaches a scheduler can run code on it, so no other machine may.
            dask.LocalCluster(
                n_workers=workers,
                threads_per_worker=threads,
                host=LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
                silence_logs=logging.ERROR,
            )
        )
        try:
            client = dask.Client(cluster)
        except ValueError as error:
            raise ConfigError(f"--scheduler: {error}") from None
        yield stack.enter_context(client)


def report(kind: str, message: object) -> None:
    text = "".join(c if c.isprintable() or c == "\n" else "?" for c in str(message))
    print(f"{kind}: {text}" if kind else text, file=sys.stderr)


class Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        report("", record.getMessage())


def main(words: list[str] | None = None) -> int:
    options = vars(parse(words))
    scheduler, workers = options.pop("scheduler"), options.pop("workers")
    config, assignments = options.pop("config"), dict(options.pop("set"))
    if not options.pop("quiet"):
        log.addHandler(Progress())
        log.setLevel(logging.INFO)
    warnings.simplefilter("always", CloudcutWarning)
    warnings.showwarning = lambda message, *_, **__: report("warning", message)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with connect(scheduler, workers, options["threads"]) as client:
            run(config, assignments, client=client, **options)
    except (Error, OSError) as error:
        report("error", error)
        return 2 if isinstance(error, ConfigError) else 1
    except KeyboardInterrupt:
        report("", "cancelled")
        return 128 + signal.SIGINT
    return 0
