"""What the headings of a table say: which columns are the ends, and which a user means."""

import re
from collections.abc import Callable

from vcpop.errors import InputError, suggestion
from vcpop.graphs.tables.fields import is_whole, plain_word

_NOUN = r"(node|vertex|id|name|user|gene|protein|author|person)*"
_END_WORDS = (  # in falling order of trust
    (rf"(source|src){_NOUN}", rf"(target|tgt|dst|dest|destination){_NOUN}"),
    (
        rf"{_NOUN}(source|src|from|tail|origin){_NOUN}",
        rf"{_NOUN}(target|tgt|dst|dest|destination|to|head){_NOUN}",
    ),
    ("sender", "receiver|recipient"),
    ("citing", "cited"),
    ("parent", "child"),
    ("ego", "alter"),
    ("u|i", "v|j"),
)
_STEM = re.compile(rf".*({_NOUN[1:-2]}|end|col|column|interactor|participant|symbol)|v|n")
ATTRIBUTE = re.compile(
    r"(edge|row|link)?(id|no|number|index)|t|ts|.*(time|stamp|date|year|score)s?"
)
VERTEX = re.compile(r"(node|vertex|user|gene|protein|author|person|child)(id|name)?")
WEIGHT = re.compile(r"w|.*weights?|value|count")
COORDINATE = re.compile(r"(pos|coord)?[xyz](pos|coord)?|lat|latitude|lon|lng|long|longitude")
AXES = [
    re.compile(rf"(pos|position|coord)?{x}(pos|position|coord)?(um|µm|nm|mm|m)?") for x in "xyz"
]
_FAMILY = re.compile(r"(fid|fam|family|famid|familyid)[12ab]?")


def headed(header: list[str], pattern: re.Pattern[str]) -> list[int]:
    """The columns whose headings, as plain words, match."""
    return [k for k, heading in enumerate(header) if pattern.fullmatch(plain_word(heading[:200]))]


def family_columns(header: list[str]) -> list[int]:
    """In a table of KING or PLINK, the family of each end, which stands just before that end."""
    families = headed(header, _FAMILY)
    if len(families) == 2 and families[0] + 1 < families[1] < len(header) - 1:
        return families
    return families * 2 if len(families) == 1 and plain_word(header[0]) == "fid" else []


def headed_pairs(header: list[str]) -> list[tuple[int, int]]:
    """The columns whose headings name two ends. Only twins, such as id1 and id2, may be several."""
    if len({*(families := family_columns(header))}) == 2:
        return [(families[0] + 1, families[1] + 1)]
    words = [plain_word(heading[:200]) for heading in header]
    for patterns in _END_WORDS:
        first, second = ([k for k, w in enumerate(words) if re.fullmatch(p, w)] for p in patterns)
        if first and second:
            return [(first[0], second[0])]
    return [
        (place, words.index(word[:-1] + second))
        for place, word in enumerate(words)
        for first, second in ("12", "ab")
        if word.endswith(first)
        and _STEM.fullmatch(word[:-1])
        and word[:-1] + second in words
        and not _FAMILY.fullmatch(word)
    ]


def timed_pair(header: list[str]) -> list[tuple[int, int]]:
    """start and end name the ends, unless they are times."""
    words = [re.sub(_NOUN + "$", "", plain_word(heading[:200])) for heading in header]
    return [(words.index("start"), words.index("end"))] if {"start", "end"} <= set(words) else []


def is_edge_header(fields: list[str]) -> bool:
    """Whether a row names the two ends, and so is a header."""
    return bool(headed_pairs(fields) or timed_pair(fields))


def _column_words(columns: str) -> list[str]:
    words = [word.strip() for word in columns.split(",")]
    if len(words) != 2 or not all(words) or words[0] == words[1]:
        raise InputError(f"columns takes two different names or numbers, as A,B, not '{columns}'")
    return words


def pick_columns(columns: str, header: list[str], width: int) -> tuple[int, int]:
    """The places of the user's two columns: by their headings, or else by numbers from 1."""
    words = _column_words(columns)
    if all(word in header for word in words):
        return header.index(words[0]), header.index(words[1])
    places = []
    for word in words:
        if is_whole(word) and 1 <= int(word) <= width:
            places.append(int(word) - 1)
        elif word in header:
            places.append(header.index(word))
        else:
            known = (
                suggestion(word, header)
                if header and not word.isdecimal()
                else f"they count from 1 to {width}"
            )
            raise InputError(f"it has no column '{word[:40]}'; {known}")
    return places[0], places[1]


def header_test(
    columns: str | None, usual: Callable[[list[str]], bool]
) -> Callable[[list[str]], bool]:
    """A header is the row with the headings that the user names, or else one of the usual words."""
    headings = (
        {word for word in _column_words(columns) if not word.isdecimal()} if columns else set()
    )
    return (lambda fields: headings <= set(fields)) if headings else usual
