"""The links that levelling adds, and the record on each successor that tells them from the user's."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...project.dates import PlannedDates, start_for
from ...project.outline import Dependency
from .assignments import Values
from .fields import LIST_OF_UIDS
from .records import XmlRecord
from .splice import Editor, Extent, escape_text
from .tasks import DEPENDENCY_TYPES

ONE_LINK = (
    "MS Project allows one link between two tasks, and the order needs a second into {}. The one that sets "
    "the planned date is written, and the other is kept in “RTCN Levelled after”. Leave that field as it is."
)

AFTER_LINKS = (
    "ActualWorkProtected", "ActualOvertimeWorkProtected", "IsPublished", "StatusManager", "CommitmentStart",
    "CommitmentFinish", "CommitmentType", "ExtendedAttribute", "Baseline", "OutlineCode", "TimephasedData",
)  # fmt: skip
# Each entry ends with a semicolon, so that one which MS Project has cut short names no other task.
_ENTRY = re.compile(r"(\(?)([^\s;()]+)\)?;")
_TYPES = tuple(map(str, DEPENDENCY_TYPES))
_REPLACED = re.compile(rf"(.+)/({'|'.join(_TYPES)})/([^/]+)/([^/]+)")


class Stated(NamedTuple):
    """A dependency as the file states it."""

    uid: str
    type: str = "FS"
    lag: str = "0"
    unit: str = "7"

    @classmethod
    def of(cls, record: XmlRecord) -> Stated:
        kind, uid = _TYPES[int(record.number("Type", 1))], record.get("PredecessorUID", "")
        return cls(
            uid, kind, *(f"{record.number(*field):.15g}" for field in (("LinkLag", 0), ("LagFormat", 7)))
        )

    @property
    def record(self) -> XmlRecord:
        kind = str(_TYPES.index(self.type))
        return XmlRecord(PredecessorUID=self.uid, Type=kind, LinkLag=self.lag, LagFormat=self.unit)


class Recorded(NamedTuple):
    """The UIDs that a task waits for to have their resources: by a link of ours, or by the user's `own`.

    A pair of tasks has one link, so ours may stand in the place of one of the user's, which it `replaced`.
    """

    added: tuple[str, ...] = ()
    own: tuple[str, ...] = ()
    replaced: tuple[Stated, ...] = ()

    @classmethod
    def read(cls, text: str) -> Recorded:
        entries = _ENTRY.findall(text.removeprefix(LIST_OF_UIDS))
        matches = [(_REPLACED.fullmatch(entry), entry) for bracket, entry in entries if not bracket]
        added = dict.fromkeys(match[1] if match else entry for match, entry in matches)
        replaced = tuple(Stated(*match.groups()) for match, _ in matches if match)
        return cls(tuple(added), tuple(uid for bracket, uid in entries if bracket), replaced)

    @classmethod
    def of(cls, dates: PlannedDates, index: int, rivals: Sequence[XmlRecord]) -> Recorded:
        """`rivals` are the user's links into the task that leave no room for one of ours."""
        rows, added, own, replaced = dates.project.activities, [], [], list[Stated]()
        for source in (
            dependency.source for dependency in rows[index].dependencies if dependency.is_handover
        ):
            uid = rows[source].id
            dependencies = [
                element
                for element in rows[index].dependencies
                if element.source == source and not element.is_handover
            ]
            stated = [Stated.of(record) for record in rivals if record.get("PredecessorUID") == uid]
            if any(
                _is_plain(element) or (stated and _is_stricter(dates, index, element))
                for element in dependencies
            ):
                own.append(uid)
            else:
                added.append(uid)
                replaced += stated if len(stated) == 1 else ()
        return cls(tuple(added), tuple(own), tuple(replaced))

    def __str__(self) -> str:
        # The user's links come first, where a field that is too short still keeps them.
        entries = {dependency.uid: "/".join(dependency) for dependency in self.replaced}
        entries |= {uid: uid for uid in self.added if uid not in entries}
        return " ".join((LIST_OF_UIDS, *(f"{e};" for e in entries.values()), *(f"({u});" for u in self.own)))

    def leaves_out(self, rivals: Sequence[XmlRecord]) -> bool:
        """Whether the file's links say less than the plan's and the order's together."""
        return bool(self.replaced) or any(
            dependency.uid in self.own and (dependency.type != "FS" or float(dependency.lag) < 0)
            for dependency in map(Stated.of, rivals)
        )


def is_plain(dependency: XmlRecord) -> bool:
    """Finish to start with no lag. A link of ours that the user has changed is theirs."""
    return (
        dependency.number("Type", 1) == 1
        and not dependency.number("LinkLag")
        and not dependency.flag("CrossProject")
    )


def split_dependencies(
    dependencies: Sequence[XmlRecord], recorded: Recorded
) -> tuple[list[XmlRecord], Recorded]:
    """The user's links, and the record without the links that are no longer ours."""
    plain = {
        dependency.get("PredecessorUID", ""): dependency
        for dependency in dependencies
        if is_plain(dependency)
    }
    added = tuple(uid for uid in recorded.added if uid in plain)
    replaced = tuple(dependency for dependency in recorded.replaced if dependency.uid in plain)
    restored = {id(plain[dependency.uid]): dependency.record for dependency in replaced}
    ours = {id(plain[uid]) for uid in added} - restored.keys()
    own = [
        restored.get(id(dependency), dependency) for dependency in dependencies if id(dependency) not in ours
    ]
    return own, recorded._replace(added=added, replaced=replaced)


def _is_plain(dependency: Dependency) -> bool:
    return dependency.from_finish and not (dependency.to_finish or dependency.lag or dependency.share)


def _is_stricter(dates: PlannedDates, index: int, dependency: Dependency) -> bool:
    """Whether, as planned, it holds the task back for longer than its predecessor's finish does."""
    task, bound = dates.project.activities[index], dates.bound(dependency)
    if dependency.from_finish and not dependency.to_finish:
        return dates.lag(dependency) > 0
    start = start_for(task, bound) if dependency.to_finish else bound
    return task.calendar.between(dates.finish[dependency.source], start) > 0


def replace_dependencies(editor: Editor, task: Extent, old: Recorded, new: Recorded) -> None:
    """The user's link and ours trade places, so that the task's predecessors stay in their order."""
    was, now = ({dependency.uid: dependency for dependency in version.replaced} for version in (old, new))
    stale = set(old.added).difference(set(new.added) - (was.keys() ^ now.keys()))
    displaced = now.keys() - was.keys()
    for element, uid, is_ours in _dependencies_in(editor, task) if stale or displaced else ():
        if uid in (pending := stale if is_ours else displaced):
            pending.discard(uid)
            if in_its_place := was.get(uid) if is_ours else Stated(uid):
                editor.set_text(element, _content(editor, in_its_place.record))
            else:
                editor.remove(element)
    fresh = [uid for uid in new.added if uid not in now and (uid not in old.added or uid in was)]
    if dependencies := [
        editor.element("PredecessorLink", _content(editor, Stated(uid).record)) for uid in fresh
    ]:
        editor.insert(task, editor.first(task, *AFTER_LINKS), dependencies)


def _dependencies_in(editor: Editor, task: Extent) -> Iterator[tuple[Extent, str, bool]]:
    """From the last: each link, its predecessor's UID, and whether it is plain."""
    for dependency in reversed(list(editor.find(task, "PredecessorLink"))):
        record = Values(editor, dependency).record("PredecessorUID", "Type", "CrossProject", "LinkLag")
        yield dependency, record.get("PredecessorUID", ""), is_plain(record)


def _content(editor: Editor, record: Mapping[str, str]) -> str:
    return "".join(editor.element(name, escape_text(value)) for name, value in record.items())
