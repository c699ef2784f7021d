"""What the user has done, so that it can be taken back. Any command may add a step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from basics.atomic import write_bytes
from basics.errors import UsageError

Action = Callable[[], None]


@dataclass(frozen=True)
class Step:
    redo: tuple[Action, ...]
    undo: tuple[Action, ...]
    run: tuple[Path, int] | None  # the file and place of a picture that changed


class UndoList:
    def __init__(self) -> None:
        self.done: list[Step] = []
        self.undone: list[Step] = []

    def add(self, redo: Action, undo: Action, run: tuple[Path, int] | None = None) -> None:
        self.done.append(Step((redo,), (undo,), run))
        self.undone.clear()

    @contextmanager
    def as_one_step(self, since: int | None = None) -> Iterator[None]:
        first = len(self.done) if since is None else since
        yield
        if steps := self.done[first:]:
            redo = tuple(action for step in steps for action in step.redo)
            undo = tuple(action for step in reversed(steps) for action in step.undo)
            self.done[first:] = [Step(redo, undo, steps[-1].run)]

    @contextmanager
    def writing(self, file: Path) -> Iterator[None]:
        """What the block does to this small file becomes a step."""
        before = _content_of(file)
        yield
        if (after := _content_of(file)) != before:
            self.add(partial(_replace, file, before, after), partial(_replace, file, after, before))

    def move(self, redo: bool) -> Step | None:
        """Take the last step back, or make the next one again."""
        source, target = (self.undone, self.done) if redo else (self.done, self.undone)
        if not source:
            return None
        try:
            for action in source[-1].redo if redo else source[-1].undo:
                action()
        except UsageError:  # something was entered over it, and it would block every earlier step
            source.pop()
            raise
        target.append(source.pop())
        return target[-1]


def _content_of(file: Path) -> bytes | None:
    return file.read_bytes() if file.is_file() else None


def _replace(file: Path, old: bytes | None, new: bytes | None) -> None:
    if _content_of(file) != old:
        raise UsageError(f"{file.name} has been changed elsewhere since, so that step cannot be taken back.")
    if new is None:
        file.unlink()
    else:
        write_bytes(file, new)
