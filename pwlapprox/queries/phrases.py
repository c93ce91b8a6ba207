"""Many changes in one line: names that differ only in an index are said once."""

import re
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

#: The most characters in a cause, and in one name within it.
LINE, _NAME = 120, 64

_TIME = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?(?:[+-]\d\d:\d\d)?"
_INDEX = re.compile(rf"({_TIME}|\d{{4}}-\d\d-\d\d|\d+)")
_COORDINATE = re.compile(r"(?<=[\[(,])([^\[\](),]+)(?=[,\])])")
#: In x12 or r_2111 the number is all that tells what the thing is.
_NUMBERED = re.compile(r"[A-Za-z]_?\d")
#: Fewer names than this are not worth a pattern.
_FEW = 3
_ALL_DIGITS = 17


class Mention(NamedTuple):
    """Something to say of one or more rows or variables. The weightiest are said first."""

    noun: str
    name: str
    #: The words that follow the name, such as "switches on".
    predicate: str
    weight: float
    members: tuple[str, ...] = ()


def line(mentions: list[Mention], opening: str = "") -> str:
    """As much as fits in a line, and a count of the rest."""
    mentions = _grouped(mentions, _INDEX)
    if len(opening + _joined(mentions[:LINE])) > LINE:
        mentions = _grouped(mentions, _COORDINATE)
    mentions.sort(key=lambda one: (-one.weight, -_size(one)))
    text, left = "", sum(map(_size, mentions))
    for count, mention in enumerate(mentions, start=1):
        left -= _size(mention)
        longer = opening + _joined(mentions[:count]) + (f"; and {left:,} more" if left else "")
        if text and len(longer) > LINE:
            break
        text = longer
    return text


def patterns(names: list[str], few: int) -> list[str]:
    """The names, with ``*`` for their indices if there are more than a few; the commonest first."""
    mentions = [Mention("", name, "", 0.0) for name in names]
    for index in _INDEX, _COORDINATE:
        if len(mentions) > few:
            mentions = _grouped(mentions, index)
    return [one.name for one in sorted(mentions, key=_size, reverse=True)]


def from_to(before: float, after: float, digits: int) -> str:
    """Both numbers, with more than these digits if it takes more to tell them apart."""
    while digits < _ALL_DIGITS and f"{before:.{digits}g}" == f"{after:.{digits}g}":
        digits += 1
    return f"{before + 0:.{digits}g} to {after + 0:.{digits}g}"


def shortened(name: str, most: int) -> str:
    """Names differ at their ends more often than in their middles."""
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-(most // 2) :]}"


def _size(mention: Mention) -> int:
    return len(mention.members) or 1


def _batches(
    mentions: Iterable[Mention], key: Callable[[Mention], Hashable]
) -> list[list[Mention]]:
    batches: dict[Hashable, list[Mention]] = {}
    for mention in mentions:
        batches.setdefault(key(mention), []).append(mention)
    return list(batches.values())


def _grouped(mentions: list[Mention], index: re.Pattern[str]) -> list[Mention]:
    """Merge the mentions that are alike but for what ``index`` matches."""

    def skeleton(one: Mention) -> Hashable:
        name = one.members[0] if one.members else one.name
        frame = name if _NUMBERED.match(name) else tuple(index.split(name)[::2])
        return one.noun, one.predicate, frame

    merged = []
    for batch in _batches(mentions, skeleton):
        if len(batch) < _FEW:
            merged += batch
            continue
        members = tuple(name for one in batch for name in one.members or [one.name])
        parts = zip(*map(index.split, members), strict=False)
        pattern = "".join(part[0] if len(set(part)) == 1 else "*" for part in parts)
        weight = max(one.weight for one in batch)
        merged.append(batch[0]._replace(name=pattern, weight=weight, members=members))
    return merged


def _joined(mentions: list[Mention]) -> str:
    """A clause for each pattern, and one for all the single names of which the same is said."""
    clauses = []
    for batch in _batches(mentions, lambda one: (one.noun, one.predicate, one.members[:1])):
        first, names = batch[0], [shortened(one.name, _NAME) for one in batch]
        subject, predicate = ", ".join(names), first.predicate
        if first.members:
            subject += f", {_size(first):,} {_unit(first)}{',' * bool(predicate)}"
        elif names[1:]:
            predicate = re.sub(r"^(\w+ch|go)es\b|^(\w+)s\b", r"\1\2", predicate)
            predicate = predicate.replace(" its ", " their ").replace("r bound", "r bounds")
        if first.noun == "row" and not first.members:
            subject = f"{'rows' if names[1:] else 'row'} {subject}"
        clauses.append(f"{subject} {predicate}".rstrip())
    return "; ".join(clauses)


def _unit(group: Mention) -> str:
    """Names that differ only in a time of day are hours."""
    timeless = {re.sub(_TIME, "*", name) for name in group.members}
    return "hours" if timeless == {group.name} else f"{group.noun}s"
