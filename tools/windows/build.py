"""Build dist/Strobalance-VERSION-windows.zip, on Windows or under Wine."""

import argparse
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
# Elsewhere than on Windows, pip does not see that the last three are needed.
TOOLS = ("pyinstaller>=6.16", "colorama", "pefile", "pywin32-ctypes")
# Paths are relative to the scratch folder, so that they hold under Wine too.
RECIPE = "from windows.freeze import freeze\nfreeze('dist/Strobalance')\n"
IN_VENV = "import subprocess, sys; sys.exit(subprocess.call(['venv/Scripts/python.exe', *sys.argv[1:]]))"
READ_ME = """Unpack this whole folder, and double-click Strobalance.exe. Its page opens in your browser.
If Windows says that it protected your PC, press "More info", and then "Run anyway".

"Help" in the page is the manual. Your tests are kept in Documents\\Strobalance.
To upgrade, replace this folder. To remove Strobalance, delete it.

strobalance-cli.exe is the same program for the Command Prompt: strobalance-cli --help
"""


def build(python, out):
    asked = [python, "-c", "import sys; print('version', '%d.%d' % sys.version_info[:2])"]
    python_version = subprocess.run(asked, check=True, capture_output=True, text=True).stdout.split()[-1]
    with TemporaryDirectory() as scratch:
        site, folder = Path(scratch, "venv/Lib/site-packages"), Path(scratch, "dist/Strobalance")
        subprocess.run([python, "-m", "venv", "--without-pip", "venv"], check=True, cwd=scratch)
        for_windows = ["--platform=win_amd64", f"--python-version={python_version}", "--only-binary=:all:"]
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", f"--target={site}", *for_windows]
        subprocess.run([*install, f"{ROOT}[heic,raw]", *TOOLS], check=True)
        shutil.copytree(Path(__file__).parent, site / "windows")
        Path(scratch, "strobalance.spec").write_text(RECIPE)
        freeze = [python, "-c", IN_VENV, "-m", "PyInstaller", "--log-level=WARN", "strobalance.spec"]
        subprocess.run(freeze, check=True, cwd=scratch)
        (folder / "Read me.txt").write_text(READ_ME, newline="\r\n")
        version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
        made = shutil.make_archive(str(out / f"Strobalance-{version}-windows"), "zip", folder.parent, folder.name)
        unpacked_mb = sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6
    print(f"{made}: {Path(made).stat().st_size / 1e6:.0f} MB, and {unpacked_mb:.0f} MB unpacked")


def main():
    parser = argparse.ArgumentParser(prog="python -m tools.windows.build", description=__doc__)
    parser.add_argument(
        "--python",
        type=Path,
        default=sys.executable,
        required=sys.platform != "win32",
        help="a program that runs Windows' Python under Wine",
    )
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder for the zip")
    options = parser.parse_args()
    build(Path(options.python).absolute(), options.out.absolute())


if __name__ == "__main__":
    main()
