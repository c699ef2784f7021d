"""Run a generator a few items ahead in a thread of its own, so that decoding overlaps measuring."""

from __future__ import annotations

import atexit
import queue
import threading
from collections.abc import Generator
from contextlib import closing, suppress
from typing import Generic, TypeVar

T = TypeVar("T")

# A wait without a limit would not hear Ctrl-C on Windows.
_WAKE_S = 0.2


class _Ended:
    def __init__(self, error: BaseException | None = None) -> None:
        self.error = error


class _Producer(threading.Thread, Generic[T]):
    def __init__(self, source: Generator[T, None, None], depth: int) -> None:
        super().__init__(name="decoder", daemon=True)
        self.source = source
        self.items: queue.Queue[T | _Ended] = queue.Queue(depth)
        self.unwanted = threading.Event()

    def run(self) -> None:
        ended = _Ended()
        try:
            with closing(self.source):
                for item in self.source:
                    self.items.put(item)
                    if self.unwanted.is_set():
                        return
        except BaseException as error:  # raised again in the reader's thread
            ended = _Ended(error)
        if not self.unwanted.is_set():
            self.items.put(ended)

    def stop(self) -> None:
        self.unwanted.set()
        with suppress(queue.Empty):
            while True:
                self.items.get_nowait()  # makes room for the one item that may still be put
        if self is not threading.current_thread():  # the garbage collector may close the reader from any thread
            self.join()


def ahead(source: Generator[T, None, None], depth: int) -> Generator[T, None, None]:
    """The items of `source`, and its exception if it raises one. Closing this ends the thread and closes `source`."""
    producer = _Producer(source, depth)
    producer.start()
    atexit.register(producer.stop)  # later than that, the thread is frozen and joining it would hang
    try:
        while True:
            try:
                item = producer.items.get(timeout=_WAKE_S)
            except queue.Empty:
                continue
            if not isinstance(item, _Ended):
                yield item
            elif item.error:
                raise item.error
            else:
                return
    finally:
        atexit.unregister(producer.stop)
        producer.stop()
