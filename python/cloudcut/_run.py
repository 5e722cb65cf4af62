"""Running a pipeline."""

import json
import os
from collections.abc import Mapping
from typing import Any

from ._errors import ConfigError, Error
from ._native import Launch, as_typed, as_word, call, core, thread_count


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    vars: Mapping[str, Any] | None = None,
    *,
    client: Any = None,
    threads: int | None = None,
    memory: int | str | None = None,
    resume: bool = False,
    shard: str | None = None,
    summary: str | os.PathLike[str] | None = None,
    report: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Runs a pipeline as `cloudcut run` does, and returns its summary.

    A run that fails once it has started raises an Error whose `summary` says how far it came. In a
    batch that is after the other files are done.

    Parameters
    ----------
    config
        A pipeline file, or a dict of the same keys.
    vars
        What `--set` takes: values by the name of a var, or by "STAGE_ID.OPTION".
    client
        A distributed.Client, to run on its workers. `threads` and `memory` are then those of each.
    threads
        The most threads to use; by default all cores.
    memory
        The most that the process may use, in bytes or as "2G".
    resume
        Keeps what an earlier run finished from the same inputs and pipeline.
    shard
        "I/N" does part I of N, counted from 1.
    summary
        A file to write the summary to.
    report
        An HTML page to write about the run. With a `client` it has no pictures.
    """
    dag = dag_of(config, [assignment(name, value) for name, value in (vars or {}).items()])
    launch = Launch(
        thread_count(threads),
        as_word(memory),
        bool(resume),
        as_word(shard),
        as_word(summary),
        as_word(report),
    )
    if client is None:
        outcome, fault = call(core.launch, dag, launch.checked()), None
    else:
        from ._dask import run_on

        outcome, fault = run_on(client, dag, launch)
    found: dict[str, Any] = json.loads(outcome.summary)
    try:
        if fault is not None:
            raise fault
        outcome.throw_if_failed()
    except Error as error:
        error.summary = found
        raise
    return found


def assignment(name: str, value: Any) -> str:
    typed = as_typed(value)
    return f"{name}={typed if isinstance(typed, str) else json.dumps(typed, ensure_ascii=False)}"


def dag_of(config: str | os.PathLike[str] | Mapping[str, Any], assignments: list[str]) -> Any:
    if not isinstance(config, Mapping):
        return call(core.Dag.load, as_word(os.fspath(config)), assignments)
    try:
        text = json.dumps(dict(config), ensure_ascii=False, default=as_typed)
    except (TypeError, ValueError) as error:
        raise ConfigError(f"the config is no pipeline: {error}") from None
    return core.Dag.parse(text, assignments)
