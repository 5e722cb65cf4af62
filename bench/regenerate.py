"""Runs benchmarks and puts their tables into the manual. bench/run calls it.

The arguments are the Python that has pycut-pursuit, and the names of the benchmarks.
In docs/, the table below the line `<!-- bench/NAME.py N -->` is the Nth that NAME.py prints.
All that it prints is kept as build/figures/NAME.md.
"""

import re
import subprocess
import sys
from pathlib import Path

from common import BUILD, ROOT

TABLE = r"(?:^\|.*\n)+"
MARKED = re.compile(rf"^(<!-- bench/(\w+)\.py (\d+) -->\n\n?){TABLE}", re.MULTILINE)


def paste(name: str, output: str) -> None:
    tables = re.findall(TABLE, output, re.MULTILINE)

    def replace(found: re.Match[str]) -> str:
        return found[1] + tables[int(found[3]) - 1] if found[2] == name else found[0]

    for page in (ROOT / "docs").glob("*.md"):
        page.write_text(MARKED.sub(replace, page.read_text()))


def regenerate(script: Path, python: str) -> bool:
    print(f"== {script.name}", flush=True)
    done = subprocess.run([python, script], stdout=subprocess.PIPE, text=True)
    print(done.stdout, flush=True)
    if done.returncode == 0:
        (BUILD / "figures").mkdir(exist_ok=True)
        (BUILD / "figures" / f"{script.stem}.md").write_text(done.stdout)
        paste(script.stem, done.stdout)
    return done.returncode == 0


def main(cut_pursuit_python: str, *names: str) -> None:
    here = Path(__file__).resolve()
    scripts = [here.with_name(f"{name}.py") for name in names] or [
        script
        for script in sorted(here.parent.glob("*.py"))
        if script.name not in (here.name, "release.py", "forest_script.py")
        and '__name__ == "__main__"' in script.read_text()
    ]
    failed = [
        script.name
        for script in scripts
        if not regenerate(
            script, cut_pursuit_python if "pycut" in script.read_text() else sys.executable
        )
    ]
    if failed:
        sys.exit(f"These failed, and keep their old tables: {', '.join(failed)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
