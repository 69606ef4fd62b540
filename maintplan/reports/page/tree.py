"""The maintenance tree as an outline, with the packages that need each set-up."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any, Self

from maintplan.instances.tree import ROOT, TreeInstance
from maintplan.plans.base import Plan
from maintplan.reports.contents import Group, groups_of

MOST_LINES = 4_000
MOST_DEPTH = 12
MOST_CHILDREN = 1_000
MOST_MARKS = 16  # With more packages than this, a line gives only their number.
CHILDREN_SHOWN = 10  # The others fold into one line.
LINES_SHOWN = 18  # Set-ups start unfolded while the outline stays within this.


@dataclass
class Line:
    """A set-up, with the number of `jobs` that hang on it or below it, or a job. `marks` number its packages."""

    name: str
    cost: float | None
    jobs: int | None
    marks: list[int]
    depth: int
    children: list["Line"] = field(default_factory=list)
    left_out: int = 0
    is_open: bool = False

    @property
    def shown(self) -> list["Line"]:
        return self.children if len(self.children) <= CHILDREN_SHOWN + 2 else self.children[:CHILDREN_SHOWN]

    @property
    def folded(self) -> list["Line"]:
        return self.children[len(self.shown) :]


@dataclass(frozen=True)
class Outline:
    root: Line
    groups: list[Group]
    leaves: str

    @property
    def has_marks(self) -> bool:
        return 0 < len(self.groups) <= MOST_MARKS

    @classmethod
    def of(cls, plan: Plan) -> Self | None:
        """Breadth first and the busiest set-ups first, so that the limits cut off what matters least."""
        instance = plan.instance
        if not isinstance(instance, TreeInstance) or not instance.setups:
            return None
        tree, groups, leaves = instance.tree, groups_of(plan), getattr(instance, instance._LEAVES)
        group_of = {row: number for number, group in enumerate(groups) for row in group.rows}
        below: list[list[int]] = [[] for _ in tree.names]
        hung: list[list[int]] = [[] for _ in tree.names]
        for row, leaf in enumerate(leaves):
            for node in tree.nodes(leaf.setup):
                hung[node].append(row)
        for node in range(1, len(tree)):
            below[tree.parents[node]].append(node)
        jobs, marks = _gathered(tree.parents, hung, group_of)

        root = Line("", None, None, [], -1)
        queue, room, shown = deque([(ROOT, root)]), MOST_LINES, 0
        while queue:
            node, line = queue.popleft()
            most = min(room, MOST_CHILDREN) if line.depth < MOST_DEPTH else 0
            for child in sorted(below[node], key=lambda child: -jobs[child])[:most]:
                cost = float(tree.cost[child])
                line.children.append(Line(tree.names[child], cost, jobs[child], marks[child], line.depth + 1))
                queue.append((child, line.children[-1]))
            for row in hung[node][: most - len(line.children)]:
                own = [group_of[row]] if row in group_of else []
                line.children.append(Line(leaves[row].name, _cost(leaves[row]), None, own, line.depth + 1))
            line.left_out = len(below[node]) + len(hung[node]) - len(line.children)
            room -= len(line.children)
            lines = len(line.shown) + bool(line.folded)
            if node == ROOT or (shown + lines <= LINES_SHOWN + 6 * (line.depth == 0)):
                line.is_open, shown = True, shown + lines
        return cls(root, groups, instance._LEAVES)


def _gathered(parents: list[int], hung: list[list[int]], group_of: dict[int, int]) -> tuple[list[int], list[list[int]]]:
    """For each set-up, how many different jobs need it, and which groups. The smaller set joins the larger."""
    rows = [set(own) for own in hung]
    masks = [sum({1 << group_of[row] for row in own if row in group_of}) for own in hung]
    jobs = [0] * len(parents)
    for node in range(len(parents) - 1, ROOT, -1):
        parent, jobs[node] = parents[node], len(rows[node])
        smaller, rows[parent] = sorted((rows[node], rows[parent]), key=len)
        rows[parent] |= smaller
        masks[parent] |= masks[node]
    numbers = {mask: [n for n in range(mask.bit_length()) if mask >> n & 1] for mask in set(masks)}
    return jobs, [numbers[mask] for mask in masks]


def _cost(leaf: Any) -> float | None:
    return next((cost for key in ("cost", "preventive_cost") if (cost := getattr(leaf, key, None)) is not None), None)
