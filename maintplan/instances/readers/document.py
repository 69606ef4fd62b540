"""JSON and TOML files."""

import json
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from maintplan.errors import InputError, listing
from maintplan.instances.readers.text import read_text


def read_document(path: Path) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(data := dict(pairs)) < len(pairs):
            repeated = [key for key, times in Counter(key for key, _ in pairs).items() if times > 1]
            where = f' of "{data["name"]}"' if "name" in data else ""
            raise InputError(f"{path}: the key {listing(repeated)}{where} is given twice. Keep one.")
        return data

    text = read_text(path)
    form = "TOML" if path.suffix.lower() == ".toml" else "JSON"
    if not text.strip():
        raise InputError(f"{path} is empty. `maintplan example direct` prints a file to start from.")
    try:
        data = tomllib.loads(text) if form == "TOML" else json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid {form}: {error}. Correct it there.") from None
    if not isinstance(data, dict):
        raise InputError(f'{path} must hold one object, such as {{"kind": "direct", "jobs": [...]}}.')
    return data
