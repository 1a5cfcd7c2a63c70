"""Which values of a param may stand where.

A word of a command is one argument, but the program may run it as a script. No list of such
programs is complete, so a word that looks like a script takes only values that cannot add to one.
The value is judged, and never the command alone: a number or a plain word may stand anywhere.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from simselect_client.kit.models.faults import UnusableModel
from simselect_client.kit.models.words import is_interpreter
from simselect_client.kit.programs.placeholders import Guard, without_placeholders

_PLAIN = re.compile(r"[\w.+:/@-]+")
_WORD_OR_PATH = re.compile(r"(?:[\w.,+:/@-]|\\(?=\w))*")
_LIST_OF_NUMBERS = re.compile(r"\[(?:[][0-9.e+, -]|true|false)*\]")
_SIGN_OF_A_SCRIPT = re.compile(r"[\s;|&()<>$`]")
# These hand all the words after them to a shell.
_JOINERS = {"cmd", "powershell", "pwsh", "ssh", "plink"}
_SHELLS = {"sh", "bash", "dash", "zsh", "ksh", "csh", "tcsh", "fish", "su"}
_SHELL_OPTION_WITH_A_VALUE = re.compile(r"[-+][a-zA-Z]*[oO]")
_CODE_OPTIONS = {"-c", "-e", "-E", "--eval"}
_REMEDY = (
    "Give the value as an argument of its own to the program itself, or put it in a --template. "
    "If you trust whoever writes the jobs, --trust-params allows it"
)


def guards_for(words: Sequence[str], executable: str, trusts_params: bool = False) -> list[Guard]:
    """One for each word."""
    guards: list[Guard] = [_in_an_argument] * len(words)
    if trusts_params:
        return guards
    words = [executable, *words[1:]]
    for index in _possible_scripts(words):
        guards[index] = _in_a_script
    for index in _read_by_a_shell(words):
        guards[index] = _in_a_shell
    return guards


def _possible_scripts(words: Sequence[str]) -> Iterator[int]:
    is_among_options = False  # an interpreter's own, which end at the name of a script
    for index, word in enumerate(words):
        is_code = is_among_options and words[index - 1] in _CODE_OPTIONS
        if is_code or _SIGN_OF_A_SCRIPT.search(without_placeholders(word)):
            yield index
        is_among_options = is_interpreter(word) or (is_among_options and word.startswith("-"))


def _read_by_a_shell(words: Sequence[str]) -> Iterator[int]:
    is_after_shell = False
    for index, word in enumerate(words):
        path = PureWindowsPath(word.lower())
        stem = path.name.removesuffix(".exe")
        # Windows hands a batch file's arguments to cmd.exe, whatever the caller wants.
        if stem in _JOINERS or path.suffix in (".bat", ".cmd"):
            yield from range(index, len(words))
        elif is_after_shell and re.fullmatch(r"-[a-zA-Z]*c[a-zA-Z]*", word):
            yield _script_after(words, index)
        is_after_shell = is_after_shell or stem in _SHELLS


def _script_after(words: Sequence[str], option: int) -> int:
    """The first word that is neither an option nor, as in `-o pipefail`, an option's value."""
    for index in range(option + 1, len(words)):
        is_a_value = _SHELL_OPTION_WITH_A_VALUE.fullmatch(words[index - 1])
        if not is_a_value and not words[index].startswith(("-", "+")):
            return index
    return option


def _in_an_argument(name: str, value: str) -> None:
    if "\0" in value:
        raise UnusableModel(f"the param {name!r} holds a null character, which no argument can")


def _in_a_script(name: str, value: str) -> None:
    if not _WORD_OR_PATH.fullmatch(value) and not _LIST_OF_NUMBERS.fullmatch(value):
        raise UnusableModel(
            f"the param {name!r} is {value[:60]!r}, and stands in a word that may be a script. "
            f"There it may be only a number, a list of numbers, or one word or path. {_REMEDY}"
        )


def _in_a_shell(name: str, value: str) -> None:
    if not _PLAIN.fullmatch(value):
        raise UnusableModel(
            f"the param {name!r} is {value[:60]!r}, and this command hands it to a shell. There it "
            f"may hold only letters, digits and _ . + - : / @. {_REMEDY}"
        )


def in_a_template(name: str, value: str) -> None:
    if re.search(r"[\x00-\x08\x0a-\x1f\x85\u2028\u2029]", value):
        raise UnusableModel(
            f"the param {name!r} holds a line break or a control character, "
            "which could add lines of its own to a template"
        )
