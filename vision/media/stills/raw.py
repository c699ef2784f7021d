"""Camera raw files, through the optional rawpy."""

from __future__ import annotations

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from PIL.ExifTags import IFD

from basics.errors import InputError
from basics.extras import install_command
from vision.media.limits import MAX_PHOTO_PIXELS, MAX_RAW_BYTES, check_size
from vision.media.stills.exif import Exif

# More than any raw decoder reads at a time.
PADDING_BYTES = 1 << 16
_ORIENTATION_OF_FLIP = {0: 1, 1: 2, 2: 4, 3: 3, 4: 5, 5: 8, 6: 6, 7: 7}


def develop(path: Path) -> tuple[np.ndarray, int, Exif]:
    """8-bit RGB as stored, its orientation, and the EXIF of the preview inside."""
    try:
        import rawpy
    except ImportError:
        raise InputError(
            f'{path}: raw photos need the "raw" extra. Use the camera\'s JPEG, or run: {install_command("rawpy")}'
        ) from None
    if path.stat().st_size > MAX_RAW_BYTES:
        raise InputError(f"{path}: the raw file is over the limit of {MAX_RAW_BYTES // 10**6} MB. Use a JPEG.")
    content = path.read_bytes()
    cut_off = InputError(f"{path}: the raw file is cut off or damaged. Copy it from the camera again, or use its JPEG.")
    try:
        # LibRaw reads past the end of a short file without complaint. The samples of a whole file cannot depend on
        # what follows it, so decode it with two different endings and compare.
        with (
            rawpy.imread(io.BytesIO(content + b"\x00" * PADDING_BYTES)) as raw,
            rawpy.imread(io.BytesIO(content + b"\x55" * PADDING_BYTES)) as other,
        ):
            check_size(path, raw.sizes.raw_width, raw.sizes.raw_height, MAX_PHOTO_PIXELS)
            if not np.array_equal(raw.raw_image, other.raw_image) or np.ptp(raw.raw_image) == 0:
                raise cut_off
            orientation = _ORIENTATION_OF_FLIP.get(raw.sizes.flip, 1)
            # Automatic brightness would pass off a photo with no flash as a lit one.
            rgb = raw.postprocess(use_camera_wb=True, no_auto_bright=True, user_flip=0)
            return rgb, orientation, _preview_exif(raw)
    except rawpy.LibRawError:
        raise cut_off from None


def raw_exif(path: Path) -> Exif:
    """Most raw files are TIFFs as far as their tags go. The others have them in their preview."""
    with suppress(Exception), path.open("rb") as file:
        tags = Image.Exif()
        tags.load_from_fp(file)
        if (exif := Exif(dict(tags.get_ifd(IFD.Exif)))).taken:
            return exif
    with suppress(Exception):  # with no rawpy, or a damaged file, reading the picture names the cause
        import rawpy

        with path.open("rb") as file, rawpy.imread(file) as raw:
            return _preview_exif(raw)
    return Exif()


def _preview_exif(raw: Any) -> Exif:
    try:
        with Image.open(io.BytesIO(raw.extract_thumb().data), formats=["JPEG"]) as preview:
            return Exif.of(preview)
    except Exception:  # no preview, or one that is not a JPEG
        return Exif()
