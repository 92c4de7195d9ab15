import pytest

from linkplan.core.errors import InputError
from linkplan.core.files import decode, parse_json, parse_toml, read_text, replacing


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_the_same_however_it_was_saved(encoding):
    assert decode("name = 'Säntis'\r\n".encode(encoding), name="f") == "name = 'Säntis'\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_a_stray_byte_does_not_garble_the_rest(encoding):
    assert decode("Säntis 47".encode(encoding) + b"\xb0", name="f") == "Säntis 47°"


def test_the_code_page_may_look_like_utf_8_by_chance():
    assert decode("„Fuß“".encode("cp1252"), name="f") == "„Fuß“"


@pytest.mark.parametrize(
    ("text", "words"),
    [('{"a": 1, "a": 2}', "twice"), ("[" * 100_000, "too deeply"), ('{"a": 1,}', "line 1")],
    ids=["repeated", "nested", "comma"],
)
def test_bad_json_is_explained(text, words):
    with pytest.raises(InputError, match=words):
        parse_json(text, name="f")


def test_a_huge_file_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(b" " * 20_000_001)
    with pytest.raises(InputError, match="20 MB"):
        read_text(tmp_path / "big")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def write_half():
        with replacing(tmp_path / "out") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("out", "old")]


def test_dots_in_a_comment_make_no_deep_key():
    assert parse_toml(f"# {'. ' * 110}{'1.5 ' * 120}\na = 1", name="f") == {"a": 1}
    with pytest.raises(InputError, match="too deeply"):
        parse_toml("a" + ' . "b,=" .c' * 60 + " = 1", name="f")
