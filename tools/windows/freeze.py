"""The part of the build that Windows' Python runs, as PyInstaller's recipe: two programs that share one folder."""

import os
import re
import shutil
import sys
from importlib.metadata import distributions
from pathlib import Path

from PIL import Image, ImageDraw
from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.utils.hooks import collect_data_files, collect_submodules

HERE = Path(__file__).parent
SITE = HERE.parent  # the build copies this package among the others
PACKAGES = ("basics", "calib", "vision", "strobalance")
BACKENDS = ("agg", "svg", "pdf")
# Only optional paths of the libraries name these. Strobalance loads none of them.
UNUSED_MODULES = (
    *("dask", "distributed", "pytest", "setuptools", "pkg_resources", "tkinter", "sqlite3", "tzdata", "IPython"),
    *(f"scipy.{name}" for name in ("stats", "signal", "integrate", "interpolate", "ndimage", "io", "cluster")),
    *("matplotlib.pyplot", "PIL.ImageTk", "PIL.ImageQt"),
)
UNUSED_FILES = re.compile(
    r"opencv_videoio_ffmpeg"  # clips are read by PyAV
    r"|api-ms-win-|ucrtbase"  # part of Windows since 10
    r"|mpl-data.(sample_data|images|plot_directive|fonts.(afm|pdfcorefonts))|\.(pyi|pxd|pyx|lib)$"
)


def freeze(folder):
    """PyInstaller puts the programs in `folder`."""
    found = Analysis(
        [str(HERE / "start.py")],
        # Strobalance imports by name and late, and Matplotlib its backends.
        hiddenimports=[
            *(module for package in PACKAGES for module in collect_submodules(package)),
            *(f"matplotlib.backends.backend_{name}" for name in BACKENDS),
        ],
        datas=[
            *(file for package in PACKAGES for file in collect_data_files(package)),
            (str(SITE / "strobalance_shipped"), "strobalance_shipped"),
        ],
        excludes=list(UNUSED_MODULES),
        hooksconfig={"matplotlib": {"backends": list(BACKENDS)}},
    )
    files = [entry for entry in (*found.binaries, *found.datas) if not UNUSED_FILES.search(entry[0])]
    modules, icon = PYZ(found.pure), _icon(HERE / "icon.ico")
    programs = [
        EXE(modules, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
        for name, console in (("Strobalance", False), ("strobalance-cli", True))
    ]
    COLLECT(*programs, files, name=Path(folder).name, upx=False)
    _gather_licences([source for _, source, _ in (*files, *found.pure) if source], Path(folder, "Licences"))


def _icon(path):
    """As the page's own."""
    draw = ImageDraw.Draw(image := Image.new("RGBA", (1024, 1024)))
    draw.circle((512, 512), 400, outline="#0072b2", width=96)
    for x in (224, 800):
        draw.circle((x, 704), 160, "#e69f00")
    image.save(path)
    return str(path)


def _gather_licences(sources, folder):
    """Stops the build if a package or a DLL among the `sources` has none."""
    shutil.copytree(HERE / "licences", folder)
    shutil.copy(next(Path(sys.base_prefix).glob("LICENSE*.txt")), folder / "Python.txt")
    scripts = shutil.ignore_patterns("*.js", "*.css")
    shutil.copytree(SITE / "strobalance/app/static/vendor", folder / "Page", ignore=scripts)
    named, used = (folder / "README.txt").read_text().lower().split(), set(map(os.path.normcase, sources))
    lacking = [one for one in used if one.endswith(".dll") and Path(one).stem.partition("-")[0] not in named]
    for package in distributions(path=[str(SITE)]):
        if package.name != "strobalance" and used & {os.path.normcase(SITE / file) for file in package.files}:
            own = [file for file in package.files if re.search(r"(?i)licen[cs]e|copying|notice", file.name)]
            own = [file for file in own if file.suffix not in (".py", ".pyc", ".pyi")]
            lacking += [package.name] * (not own)
            (target := folder / "Python packages").mkdir(exist_ok=True)
            texts = (f"===== {file}\n\n".encode() + file.locate().read_bytes() for file in own)
            (target / f"{package.name} {package.version}.txt").write_bytes(b"\n\n".join(texts))
    if lacking:
        sys.exit(f"No licence is known for {', '.join(lacking)}. Add it to {HERE / 'licences'}.")
