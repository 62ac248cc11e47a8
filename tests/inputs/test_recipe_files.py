import re

import pytest

from ccfl_station.errors import InputError
from ccfl_station.inputs.tomlfile import validate
from ccfl_station.sequences.plan import make_plan
from ccfl_station.sequences.recipe import bundled_recipes, load_recipe, parse_recipe
from ccfl_station.sequences.recipe_file import ControllerTable

TEXT = bundled_recipes()["inv-4l-12"].read_text(encoding="utf-8")


def changed(key, value, text=TEXT):
    text, count = re.subn(rf"(?m)^{re.escape(key)} = .*", lambda _: f"{key} = {value}", text)
    assert count == 1
    return text


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "r.toml").write_bytes(text.encode(encoding))
        recipe = load_recipe(tmp_path / "r.toml")
        make_plan(recipe)
        return recipe.file

    return load


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp932", "gbk", "big5"]
)
def test_any_encoding(load, encoding, line_end):
    file = load(changed("description", '"表示"').replace("\n", line_end), encoding)
    assert (file.description, file.controller[0].lamp_resistor) == ("表示", 32_000)


def test_western_code_page(load):
    text = changed("description", '"Größe"').replace("Ω", "Ohm").replace("1.5 ms", "1500 µs")
    file = load(text, "cp1252")
    assert (file.description, file.controller[0].settings.stagger[1]) == ("Größe", 1.5e-3)


@pytest.mark.parametrize(
    ("word", "encoding", "noted"),
    [
        ("Příliš jasné", "cp1250", True),
        ("Płyta główna", "cp1250", True),
        ("Işık ölçümü", "cp1254", True),
        ("Diseño", "cp1252", True),
        ("Noël, Ståle und Zoé", "cp1252", False),
        ("Carte à lampes", "cp1252", False),
        ("Prüfung für Café", "cp1252", False),
    ],
)
def test_accents_are_read_in_the_language_that_they_spell(load, caplog, word, encoding, noted):
    text = changed("description", f'"{word}"').replace("Ω", "Ohm").replace("1.5 ms", "1500 µs")
    assert load(text, encoding).description == word
    assert ("the encoding is ambiguous" in caplog.text) == noted


def test_decodings_may_differ_in_comments_alone(load):
    ascii_only = TEXT.replace("Ω", "Ohm")
    assert load("# 検査\n" + ascii_only, "cp932") == load(TEXT)
    with pytest.raises(InputError, match=r"line \d+: the encoding is ambiguous: '検査' in Japanese.*UTF-8"):
        load(changed("product", '"検査"', ascii_only), "cp932")


@pytest.mark.parametrize("encoding", ["cp1253", "cp949"])
def test_other_code_pages_that_have_an_omega(load, encoding):
    assert load(TEXT, encoding) == load(TEXT)


def test_a_stray_byte_in_utf_8_matters_outside_comments_alone(tmp_path):
    path = tmp_path / "r.toml"
    path.write_bytes(b"# f\xfcr\n" + TEXT.encode())
    assert load_recipe(path).file == parse_recipe(TEXT).file
    path.write_bytes(TEXT.encode().replace(b'"INV-4L-12"', b'"f\xfcr"'))
    with pytest.raises(InputError, match=r"line 2: .* damaged character"):
        load_recipe(path)


def test_a_mistake_in_a_code_page_file_is_the_one_reported(load):
    with pytest.raises(InputError, match=r'Did you mean "strike_boost"\? .*Chinese'):
        load(TEXT.replace("strike_boost", "strike_bost"), "gbk")


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("dimming_range", '"90 – 220 hz"'),
        ("dimming_range", '"90 Hz to 0.22 kHz"'),
        ("dimming_range", '"９０～２２０Ｈｚ"'),
        ("bright_range", '"0,5…2.0 V"'),
        ("bright_slope", '" Positive"'),
        ("part", '"ds3994z+"'),
        ("part", '"DS3994Z+T&R"'),
        ("address", '"50h"'),
        ("address", '"0X50"'),
        ("address", "80"),
        ("resistor_tolerance", '"±1%"'),
        ("lamp_resistor", '"32k0"'),
        ("channels", '"４"'),
        ("timeout_cycles", '"32 768"'),
        ("product", '"ＩＮＶ－４Ｌ－１２\u200b "'),
    ],
)
def test_any_spelling(key, value):
    assert parse_recipe(changed(key, value)).file == parse_recipe(TEXT).file


@pytest.mark.parametrize(
    ("ordered_as", "part"),
    [
        ("DS3992Z-09P+", "DS3992-09P"),
        ("ds3992z–18n+t&r", "DS3992-18N"),
        ("DS3991Z+T&R/HB", "DS3991/HB"),
        ("DS3991Z+PP", "DS3991/PP"),
    ],
)
def test_ordering_codes(ordered_as, part):
    assert validate(ControllerTable, {"part": ordered_as, "sense_resistor": 140}).part == part


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("stagger", '[0, "1,500 ms", 0, 0]', "stagger: '1,500 ms' is ambiguous"),
        ("lamp_resistor", '"32 kHz"', "lamp_resistor: '32 kHz' is not in Ω"),
        ("vcc", "nan", "vcc: nan is not a number"),
        ("sense_resistor", "inf", "sense_resistor: inf is too large"),
        ("inverter_current_limit", "3000", "inverter_current_limit: 3000.* 30"),
        ("channels", "true", "channels: true is not a number"),
        ("auto_retry", '"no"', "auto_retry: .*true or false"),
        ("auto_retry", "False", "line .*small letters"),
        ("dimming_range", '"90-220 kHz"', "dimming_range: .*'90-220 Hz'"),
        ("part", '"DS3992Z"', "part: .*DS3992-09P"),
        ("address", '"A0h"', "address: .*0x50"),
        ("address", "50", "address: .*0x50"),
        ("vcc", "5 V", "line .*in quotes"),
        ("vcc", "“5 V”", "line .*left double quotation mark"),
        ("vcc", '"5 V"\nvcc = "5 V"', "line .*once"),
        ("vcc", '"5 V"\nInverter-Limit = 3', 'Did you mean "inverter'),
        ("product", r'"A\u0000"', "control code"),
        ("product", '" "', "product: .* no name"),
        ("revision", '"A"\nbarcode_pattern = "\\d+"', "single quotes"),
        ('"ch*.lamp_current"', '{ low = "6 mA", high = "5 mA" }', "low, 6 mA, is above high"),
        ('"ch*.lamp_current"', '{ low = "4 mV" }', "lamp_current.*not in A"),
        pytest.param("vcc", "[" * 5000, "nested more than 20", id="brackets"),
        pytest.param("vcc", "5\n" + '"a".' * 100_000 + "a = 1", "nested more than 20", id="dots"),
        pytest.param("vcc", "9" * 5000, "longer than 200", id="digits"),
        pytest.param("vcc", '"' + '\\"' * 100_000, "line ", id="open string"),
        pytest.param("vcc", "5 #" + " " * 1_000_000, "larger than 1 MB", id="size"),
    ],
)
def test_refusals_name_the_cause(load, key, value, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(changed(key, value))


def test_no_value_for_any_key_ends_in_a_traceback():
    values = ["-1", "0", "1e-15", "1e12", "9" * 150, "nan", "true", '""', "[]", "[[1]]", "{}", "1979-05-27"]
    accepted = 0
    for key in re.findall(r"(?m)^(\S+) = ", TEXT):
        for value in values:
            try:
                make_plan(parse_recipe(changed(key, value)))
                accepted += 1
            except InputError as error:
                assert len(str(error)) < 500
    assert accepted < 25  # such as an empty description, or no soft start
