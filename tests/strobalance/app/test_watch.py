"""Files that arrive while the page is open."""

import shutil
import time

from strobalance.app.workspace.state import watch
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.worker import Worker
from strobalance.options import Options
from tests.strobalance.examples import SAMPLES
from tests.vision.media.clips import write_clip


def test_a_clip_is_read_again_when_its_sidecar_comes_or_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(watch, "SETTLE_S", 0)
    shutil.copy(SAMPLES / "run-up" / "rig.toml", tmp_path)
    write_clip(tmp_path / "MOV001.MOD", format="vob", frames=2)
    worker = Worker(Session([tmp_path], Options()))

    def settled():
        while (snapshot := worker.look()).runs.waiting:
            time.sleep(0.02)
        return snapshot.runs.entries[0].measured, snapshot.outcome

    try:
        before = settled()
        assert settled()[1] is before[1]
        for content in (b"V6".ljust(0x80) + b"\x55", b"V6".ljust(0x80) + b"\x51\0"):
            (tmp_path / "MOV001.MOI").write_bytes(content)
            after = settled()
            assert after[0] is not before[0] and after[1] is not before[1]
            before = after
    finally:
        worker.close()
