"""The usual headings of a table's columns."""

import re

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
_FAMILY = re.compile(r"(fid|fam|family|famid|familyid)[12ab]?")
INDEX = re.compile(r"|unnamed0|index|rownames?")  # pandas and R leave its heading blank
VERTEX = re.compile(
    r"v|id|name|label|(node|vertex|user|gene|protein|author|person)(id|name|label)?"
)
WEIGHT = re.compile(r"w|.*weights?|value|count|strength|rating|kinship|pihat|similarity")
ATTRIBUTE = re.compile(
    rf"{WEIGHT.pattern}|edge|(edge|row|link)?(id|no|number|index|key)|"
    r"t|ts|kind|type|.*(time|stamp|date|year|score)s?"
)
AXES = [
    re.compile(rf"(pos|position|coord)?{x}(pos|position|coord)?(um|µm|μm|nm|mm|cm|km|m|å|px)?")
    for x in "xyz"
]
_ANGLE = re.compile(
    r"(?i:latit|longit|latlo|breite|°|[\[(]deg)|(?<![a-z])(?i:lat|lon|lng|long)(?![a-z])"
)


def plain_word(heading: str) -> str:
    """A heading in lower case, without spaces, punctuation or a unit such as [nm]."""
    return re.sub(r"(?<=\w)\s*[\[(/].*|[\W_]", "", heading[:200].lower())


def headed(header: list[str], pattern: re.Pattern[str]) -> list[int]:
    """The columns whose headings, as plain words, match."""
    words = (plain_word(heading) or heading for heading in header)
    return [place for place, word in enumerate(words) if pattern.fullmatch(word)]


def is_angle(heading: str) -> bool:
    """Whether it is that of a latitude or a longitude."""
    return bool(_ANGLE.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])))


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
    words = [plain_word(heading) for heading in header]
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


def is_edge_header(cells: list[str]) -> bool:
    """Whether a row names the two ends. `start` and `end` may head times, but are a header too."""
    return bool(headed_pairs(cells)) or {"start", "end"} <= set(map(plain_word, cells))
