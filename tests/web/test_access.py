import pytest

from mirrorsync.cli.options.web import web_options
from mirrorsync.cli.output import CommandError

FILE = """user_agent = "DocsBot/1.0"
proxy = "127.0.0.1:3128"

[hosts."Docs.Example.org"]
user = "me"
password = "pässword"
headers = { X-Key = "from the file" }
"""


def options(user_agent=None, header=(), password=(), proxy=None, web_config=None):
    return web_options(user_agent, list(header), list(password), proxy, web_config, False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_is_read_as_people_save_it_and_flags_win(tmp_path, encoding, newline):
    (path := tmp_path / "web.toml").write_bytes(FILE.replace("\n", newline).encode(encoding))
    given = options(header=["https://docs.example.org:443 X-Key: a: b"], web_config=path)
    assert (given.user_agent, given.proxy) == ("DocsBot/1.0", "http://127.0.0.1:3128")
    assert given.headers_for("https://docs.example.org") == {"authorization": "Basic bWU6cMOkc3N3b3Jk", "x-key": "a: b"}
    assert given.headers_for("http://docs.example.org")["x-key"] == "from the file"
    assert given.headers_for("https://docs.example.org:8443") == given.headers_for("https://example.org") == {}
    assert "a: b" not in repr(given)


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("header", ["Authorization: Bearer hush:1"]),
        ("header", ["example.org/docs X-Key: hush"]),
        ("header", ["example.org X-Key: hush\r\nX: y"]),
        ("header", ["example.org Host: hush"]),
        ("password", ["me:hush"]),
        ("proxy", "ftp://me:hush@example.org"),
    ],
)
def test_a_bad_flag_is_named_and_its_secret_is_not(flag, value):
    with pytest.raises(CommandError, match=f"--{flag} must") as caught:
        options(**{flag: value})
    assert "hush" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("proxy = hush", "not valid TOML .at line 1"),
        ('[hosts.example.org]\npassword = "hush"', r'hosts\."docs'),
        ('[hosts."example.org"]\npassword = "hush"', "user must be given"),
        ('agent = "hush"', "unknown key 'agent'"),
    ],
)
def test_a_bad_file_is_named_and_its_secret_is_not(tmp_path, text, message):
    (path := tmp_path / "web.toml").write_text(text)
    with pytest.raises(CommandError, match=message) as caught:
        options(web_config=path)
    assert "hush" not in str(caught.value)
