"""Measure the speed targets: `python -m benchmarks [NAME ...]`. `--write` updates docs/performance.md."""

import re
import sys
from importlib import import_module
from pathlib import Path

FOLDER = Path(__file__).parent
PAGE = FOLDER.parent / "docs" / "performance.md"


def main(arguments):
    known = sorted(path.stem.removeprefix("bench_") for path in FOLDER.glob("bench_*.py"))
    names = [name for name in arguments if name != "--write"] or known
    if unknown := set(names) - set(known):
        sys.exit(f"Unknown: {', '.join(sorted(unknown))}. Choose from {', '.join(known)}.")
    for name in names:
        module = import_module(f"benchmarks.bench_{name}")
        title, _, method = module.__doc__.strip().partition("\n")
        lines = [
            f"## {title.rstrip('.')}",
            "",
            method.strip(),
            "",
            "| work | target | measured | met |",
            "|---|---|---|---|",
        ]
        print("\n".join(lines), flush=True)
        for row in module.rows():
            lines.append(f"| {row.work} | {row.target} | {row.measured} | {'yes' if row.met else '**no**'} |")
            print(lines[-1], flush=True)
        if "--write" in arguments:
            write_section(name, "\n".join(lines))


def write_section(name, text):
    section = f"<!-- {name} -->\n{text}\n<!-- /{name} -->\n"
    page, found = re.subn(rf"<!-- {name} -->.*<!-- /{name} -->\n", lambda _: section, PAGE.read_text(), flags=re.S)
    PAGE.write_text(page if found else f"{page}\n{section}")


if __name__ == "__main__":
    main(sys.argv[1:])
