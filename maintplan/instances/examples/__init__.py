"""The bundled examples: every JSON, TOML and CSV file in this folder, by its name. All their data is made up."""

from pathlib import Path

from maintplan.errors import InputError, suggest
from maintplan.instances.readers.document import read_document


def example_files() -> dict[str, Path]:
    """A sheet goes by its name with the ending, since a document of the same name may point at it."""
    files = sorted(Path(__file__).parent.iterdir())
    return {p.name if p.suffix == ".csv" else p.stem: p for p in files if p.suffix in (".json", ".toml", ".csv")}


def example_path(name: str) -> Path:
    if name not in (files := example_files()):
        raise InputError(f'There is no example "{name}". {suggest(name, files)}')
    return files[name]


def example_title(path: Path) -> str:
    return "A sheet that another example points at" if path.suffix == ".csv" else read_document(path).get("title", "")
