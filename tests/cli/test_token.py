"""`simselect token`, and the file that it writes."""

import pytest

from simselect.server.access.tokens import Tokens
from simselect.server.api.settings import Settings
from simselect_schemas import InvalidInput

FILE = {"SIMSELECT_TOKENS_FILE": "tokens"}


def role_of(token, folder):
    holder = Tokens(file=folder / "tokens").holder(f"Bearer {token}")
    return holder and holder.role


@pytest.fixture
def token(in_process):
    return in_process("token", "add", "Büro", "--role", "user", **FILE).stdout.strip()


def test_a_token_is_made_listed_and_removed(in_process, token, tmp_path):
    file = tmp_path / "tokens"
    file.write_text(file.read_text("utf-8") + "# a note", "utf-8")
    other = in_process("token", "add", "wall", "--role", "reader", "--file", "tokens").stdout
    assert (role_of(token, tmp_path), role_of(other, tmp_path)) == ("user", "reader")
    stored = file.read_text("utf-8")
    assert token not in stored and role_of(stored.split()[-1], tmp_path) is None
    assert in_process("token", "list", **FILE).stdout.split()[2:] == [
        "Büro",
        "user",
        "wall",
        "reader",
    ]
    in_process("token", "remove", "Büro", **FILE)
    in_process("token", "remove", "wall", **FILE)
    assert role_of(token, tmp_path) is None and "# a note" in file.read_text("utf-8")
    assert Tokens(file=file).holder(None) is None  # a file without tokens lets nobody in


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["add", "büro", "--role", "admin"], "remove it first"),
        (["add", "two words", "--role", "user"], "letters, digits"),
        (["add", "a\nb admin", "--role", "user"], "letters, digits"),
        (["add", "a", "--role", "user", "--file", "absent/tokens"], "cannot be written"),
        (["remove", "Buro"], "Did you mean 'Büro'"),
        (["list", "--file", "absent"], "cannot be read"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(in_process, token, tmp_path, arguments, cause):
    before = (tmp_path / "tokens").read_bytes()
    assert cause in in_process("token", *arguments, code=2, **FILE).stderr
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_two_commands_at_once_cannot_undo_each_other(in_process, token, tmp_path):
    (tmp_path / "tokens.new").touch()
    assert "Another command" in in_process("token", "remove", "Büro", code=2, **FILE).stderr
    assert role_of(token, tmp_path) == "user" and (tmp_path / "tokens.new").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_file_may_be_saved_by_an_editor_on_windows(token, tmp_path, encoding):
    file = tmp_path / "tokens"
    file.write_text(file.read_text("utf-8").replace(" user ", "\tUser\t"), encoding, newline="\r\n")
    assert Tokens(file=file).holder(f"Bearer {token}").name == "Büro"


@pytest.mark.parametrize(
    "line", ["wall reader s3cret", "s3cret", "wall s3cret {hash}", "wall admin {hash}"]
)
def test_a_service_does_not_start_on_a_faulty_line_and_does_not_quote_it(token, tmp_path, line):
    file = tmp_path / "tokens"
    sound = file.read_text("utf-8")
    file.write_text(sound + line.format(hash=sound.split()[-1]), "utf-8")
    with pytest.raises(InvalidInput, match="tokens, line 3: ") as refusal:
        Tokens(file=file)
    assert "s3cret" not in str(refusal.value)


def test_the_file_is_enough_to_serve_other_machines():
    assert Settings(host="0.0.0.0", token=None, tokens_file="tokens").has_tokens
