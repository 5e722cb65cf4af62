"""Making a Python function of a stage. Its keywords, their defaults and its docstring all follow
from the stage's declaration in C++."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Collection, Iterator
from inspect import Parameter
from typing import Any, TypeVar, cast

from ._errors import ConfigError
from ._native import core

Function = TypeVar("Function", bound=Callable[..., Any])

TEXT_WIDTH = 92
HINTS = {
    "flag": "bool",
    "integer": "int",
    "number": "float",
    "text": "str",
    "column": "str",
    "names": "str | Sequence[str | int]",
    "numbers": "ArrayLike",
    "input_path": "StrPath",
    "input_paths": "StrPath | Sequence[StrPath]",
    "output_path": "StrPath",
}
# A list of names may also hold labels or features, so these cannot be told by their kind.
COLUMN_LISTS = {"cluster": ("colours", "features"), "grid": ("columns",)}


class Hint(str):
    """An annotation that a signature shows without quotes."""

    __repr__ = str.__str__


THREADS = Parameter("threads", Parameter.KEYWORD_ONLY, default=None, annotation=Hint("int | None"))


@functools.cache
def array_options(stage: str) -> tuple[str, ...]:
    """The options that name input columns in a pipeline, and take the values themselves here."""
    named = [option.name for option in core.stage(stage).options if option.kind.name == "column"]
    return (*named, *COLUMN_LISTS.get(stage, ()))


def stage(hide: Collection[str]) -> Callable[[Function], Function]:
    """Declares that a function passes its `**options` to the stage of its name.

    Those in `hide` are set by the function itself, or have no place in it.
    """

    def declare(function: Function) -> Function:
        declared = core.stage(function.__name__)
        arrays = array_options(function.__name__)
        options = [option for option in declared.options if option.name not in hide]
        signature = inspect.signature(function)
        *leading, _ = (
            p.replace(annotation=Hint(p.annotation)) for p in signature.parameters.values()
        )
        hidden = set(hide) - signature.parameters.keys()

        @functools.wraps(function)
        def checked(*arguments: Any, **given: Any) -> Any:
            if wrong := hidden & given.keys():
                raise ConfigError(f"{function.__name__} takes `{min(wrong)}` only in pipelines")
            for name in arrays:
                if name not in signature.parameters and isinstance(given.get(name), str):
                    check_word(name, given[name])
            return function(*arguments, **given)

        keywords = [keyword(option, option.name in arrays) for option in options]
        vars(checked)["__signature__"] = inspect.Signature(
            [*leading, *keywords, THREADS], return_annotation=Hint(signature.return_annotation)
        )
        checked.__doc__ = "\n".join(docstring(function, declared.help, options, arrays))
        checked.__module__ = "cloudcut"
        return cast(Function, checked)

    return declare


def check_word(name: str, word: str) -> None:
    """`none` turns such an option off. Any other text is meant as the name of a column."""
    if word != "none":
        raise ConfigError(f"`{name}` takes the values themselves here, such as frame[{word!r}]")


def keyword(option: Any, takes_array: bool) -> Parameter:
    hints = [] if option.kind.name == "choice" else [HINTS[option.kind.name]]
    if takes_array:
        hints = ["ArrayLike"]
    if option.words:
        hints.append(f"Literal{option.words}")
    default = Parameter.empty if option.required else option.default
    if takes_array and not option.required:
        default = None  # the name of a column
    if default is None:
        hints.append("None")
    hint = Hint(" | ".join(hints))
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=default, annotation=hint)


def docstring(
    function: Callable[..., Any], summary: str, options: list[Any], arrays: Collection[str]
) -> Iterator[str]:
    yield from textwrap.wrap(summary, TEXT_WIDTH)
    yield from ["", inspect.getdoc(function) or "", "", "Other Parameters", "----------------"]
    for option in options:
        accepted = "an array, in place of a name" if option.name in arrays else option.accepted
        yield f"{option.name} : {accepted}" + (f" ({option.unit})" if option.unit else "")
        yield from (f"    {line}" for line in textwrap.wrap(option.help, TEXT_WIDTH - 4))
    yield "threads : an integer from 1"
    yield "    The most threads to use; by default all cores. The result is the same."
