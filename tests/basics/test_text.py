"""Short files in each encoding, and files made to exhaust a parser."""

import random
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest

from basics.errors import InputError, RigError
from basics.text import decode
from calib.lens_file import load_lens
from calib.rig_file import MINIMAL_RIG, load_rig

FILE = Path("a.csv")
TABLE = "run;alpha;beta;note\n1;318,5;81;{}\n2;45;190,125;\n"
WORDS = {
    "cp1251": ["Стенд №1", "№3", "Іван", "Від", "пуск", "мм", "Кут, °", "Крыльчатка"],
    "cp1252": ["Jörg", "Größe", "Öl", "Ø 30", "45°", "45º", "µm", "m/s²", "été à côté", "2×3"],
}


@pytest.mark.parametrize("page", WORDS)
@pytest.mark.parametrize("form", [TABLE, 'name = "{}"\n' + MINIMAL_RIG, "{}\n1;2\n"], ids=["table", "rig", "tiny"])
def test_one_word_is_enough(page, form):
    for text in map(form.format, WORDS[page]):
        for encoding in (page, "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"):
            assert decode(text.encode(encoding), FILE) == text, encoding


@pytest.mark.parametrize("word", ["Дослід", "Müller", "45°", "α"])
@pytest.mark.parametrize("stray", [b"\xff", b"\xb0", b"\xd0", b"\x81"])
def test_a_stray_byte_spoils_only_itself(word, stray):
    assert decode(TABLE.format(word).encode() + stray + b"\n", FILE) == TABLE.format(word) + "\ufffd\n"


def test_stray_bytes_never_change_a_number():
    chance, plain = random.Random(0), TABLE.format("")
    for _ in range(200):
        at, strays = chance.randrange(1, len(plain)), bytes(chance.choices(range(128, 256), k=chance.choice((1, 2))))
        text = decode(plain[:at].encode() + strays + plain[at:].encode(), FILE)
        assert text.startswith(plain[:at]) and text.endswith(plain[at:]) and not text.isascii()


@pytest.mark.parametrize("data", [b"a;b\n1\x002;3\n", b"a;b\n1;23\0\n4;5\n6;78\n9;0\n", TABLE.encode("utf-16")[:-1]])
def test_what_is_no_text_is_refused(data):
    with pytest.raises(InputError, match="not a text file"):
        decode(data, FILE)


def test_utf_8_loads_no_library():
    code = (
        "import sys, basics.text; basics.text.decode(b'45\\xc2\\xb0', 'a'); print('charset_normalizer' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_pasted_lens_file_reads(tmp_path):
    keys = 'format = "1"\nwidth\xa0= 640\nheight = 480\nfx_px = 700\nfy_px = 700\ncx_px = 320\ncy_px = 240\nk1 = −0.1'
    (tmp_path / "lens.toml").write_text(keys, "utf-8")
    assert load_lens(tmp_path / "lens.toml").k1 == -0.1


DEEP = {
    "key": "a." * 40_000 + "a = 1",
    "bare key": "a." * 40_000,
    "quoted key": '"\\"#" . \'a\'.' * 7000 + "a = 1",
    "heading": "[" + "a." * 40_000 + "a]",
    "inline key": "a = {" + "a." * 40_000 + "a = 1}",
    "lists": "a = " + "[" * 80_000,
    "tables": "a = " + "{a=" * 25_000,
    "number": "name = 0x" + "f" * 80_000,
    "yaml lists": "a: " + "[" * 80_000,
    "yaml blocks": "a:\n" + "- " * 40_000,
}


@pytest.mark.parametrize("load", [load_rig, load_lens])
@pytest.mark.parametrize("name", DEEP)
def test_deep_nesting_is_refused_in_little_memory(tmp_path, name, load):
    (file := tmp_path / "a.toml").write_text(DEEP[name])
    tracemalloc.start()
    try:
        with pytest.raises(RigError, match=r"a\.toml"):
            load(file)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
