"""Finding the examples in a page of the manual, or in the comment that opens a pipeline file."""

import re
import textwrap
from dataclasses import dataclass

BLOCK = re.compile(
    r"""(?:^<!--\ not\ run:\ (?P<excuse>[^\n]+?)\ -->\n+)?
        (?: ^(?P<indent>\ *)```(?P<language>[\w+]*)\n (?P<fenced>.*?) ^(?P=indent)```$
          | (?<=\n\n)(?P<indented>(?:\ {4}[^\n]*\n)+) )""",
    re.MULTILINE | re.DOTALL | re.VERBOSE,
)
SHELL = {"", "sh", "bash", "console"}


@dataclass
class Block:
    line: int
    language: str
    text: str
    excuse: str | None = None

    def commands(self):
        """Its lines, if it may hold commands, with continued ones joined."""
        lines = re.sub(r"\\\n\s*", "", self.text).splitlines() if self.language in SHELL else []
        return [line.strip().removeprefix("$ ") for line in lines]


def blocks_of(path):
    text = path.read_text()
    if path.suffix == ".yaml":
        return [Block(1, "sh", "\n".join(re.findall(r"^#   +(.*)", text, re.MULTILINE)))]
    return [
        Block(
            text.count("\n", 0, found.start()) + 1,
            found["language"] or "",
            textwrap.dedent(found["fenced"] or found["indented"] or ""),
            found["excuse"],
        )
        for found in BLOCK.finditer(text)
    ]
