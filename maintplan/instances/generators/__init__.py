"""Seeded random instances. A kind has a generator if it has a module here, with a function `generate`."""

import inspect
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from pydantic import create_model

from maintplan.errors import InputError, listing
from maintplan.instances.base import KINDS, Instance, module_name
from maintplan.instances.jobs import MAX_JOBS
from maintplan.schema import Schema


def generate(kind: str, *, seed: int = 0, **parameters: Any) -> Any:
    """A random instance of this kind. Each kind's page lists its parameters.

    >>> len(generate("direct", seed=1, jobs=25).jobs)
    25
    """
    function, checked = _generator(kind)
    try:
        given = dict(checked(seed=seed, **parameters))
    except InputError as error:
        raise InputError(f'The generator for "{kind}" cannot take these parameters.', error.problems) from None
    for name in {"setups", "jobs", "components"} & given.keys():
        if isinstance(given[name], int) and given[name] > MAX_JOBS:
            raise InputError(f"{name}: {given[name]:,} is past the limit of {MAX_JOBS:,}.")
    return function(**given)


@cache
def _generator(kind: str) -> tuple[Callable[..., Instance], type[Schema]]:
    """The function, and a type that checks its parameters against their annotations."""
    if not find_spec(module := f"{__name__}.{module_name(kind)}"):
        others = (other for other in KINDS if find_spec(f"{__name__}.{module_name(other)}"))
        raise InputError(f'The kind "{kind}" has no generator. There is one for {listing(others)}.')
    function = import_module(module).generate
    fields: dict[str, Any] = {
        p.name: (p.annotation, p.default) for p in inspect.signature(function).parameters.values()
    }
    return function, create_model("Parameters", __base__=Schema, **fields)
