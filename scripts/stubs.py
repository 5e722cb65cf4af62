"""Prints cloudcut/_stages.pyi for scripts/regenerate: the stages' functions with their keywords."""

import inspect
import textwrap

from cloudcut import _stages

HEAD = """\
# Made by scripts/regenerate; edit _stages.py or the declarations in stages/ instead.

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike, NDArray

from ._apply import Result
from ._frame import Frame
from ._graph import Graph

StrPath: TypeAlias = str | os.PathLike[str]
Columns: TypeAlias = Mapping[str, ArrayLike]
"""


def stubs() -> str:
    text = HEAD
    for name, function in vars(_stages).items():
        if inspect.isfunction(function) and hasattr(function, "__signature__"):
            signature = inspect.signature(function)
            parameters = [str(one).replace("'", '"') for one in signature.parameters.values()]
            parameters.insert(inspect.unwrap(function).__code__.co_argcount, "*")
            text += f"\ndef {name}(\n" + "".join(f"    {one},\n" for one in parameters)
            text += f") -> {signature.return_annotation}:\n"
            text += textwrap.indent(f'"""{function.__doc__}\n"""\n', "    ")
    return text


if __name__ == "__main__":
    print(stubs(), end="")
