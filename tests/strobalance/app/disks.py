import errno
from pathlib import Path


def make_read_only(folder, monkeypatch):
    """As a locked card is. Rights would not do: they bind neither root nor a folder on Windows."""
    write = Path.write_bytes

    def refuse(path, data):
        if folder in path.parents:
            raise OSError(errno.EROFS, "Read-only file system")
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", refuse)
