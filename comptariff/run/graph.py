"""The steps in the order of the run, and what each waits for: all from what they read."""

import pkgutil
from graphlib import TopologicalSorter
from importlib import import_module

from comptariff.run import steps
from comptariff.run.reads import FigureOf
from comptariff.run.step import Step
from comptariff.run.steps.arrival import known_inputs

GROUPS = ("claims", "rating", "level", "tariff", "market")
"""Of the steps that are ready, one of an earlier group runs first."""

_DECLARED = {
    found.name: found
    for module in pkgutil.iter_modules(steps.__path__, f"{steps.__name__}.")
    for found in vars(import_module(module.name)).values()
    if isinstance(found, Step)
}
WRITER = {table: one for one in _DECLARED.values() for table in one.writes}
"""The step that writes each result table. Any other table is an input."""


def parents(step: Step) -> list[Step]:
    """The steps whose tables or figures it reads. Inputs are read through `known_inputs`."""
    found = [
        _DECLARED[read.step] if isinstance(read, FigureOf) else WRITER.get(read, known_inputs)
        for read in step.reads
        if isinstance(read, str | FigureOf)
    ]
    return list(dict.fromkeys(found))


def _in_order() -> tuple[Step, ...]:
    declared, order = list(_DECLARED.values()), list[Step]()
    sorter, ready = TopologicalSorter({one: parents(one) for one in declared}), list[Step]()
    sorter.prepare()
    while sorter.is_active():
        ready += sorter.get_ready()
        ready.sort(key=lambda one: (GROUPS.index(one.group), declared.index(one)))
        order.append(ready.pop(0))
        sorter.done(order[-1])
    return tuple(order)


STEPS = _in_order()
