"""What the name of a column says about its contents.

A name is taken apart into words, so ``dwell_time``, ``DwellTime`` and ``dwell time (s)`` all mean
the same. A name with none of the words below has an unknown meaning, and its column may hold rates.
"""

import re
from enum import Enum, auto


class Meaning(Enum):
    RATE = auto()
    TIME = auto()
    OTHER_QUANTITY = auto()  # what often stands beside the rates, such as their errors
    POSITION = auto()
    PERHAPS_POSITION = auto()  # such as "id", which need not count the rows in order
    UNKNOWN = auto()


def _any_of(words: str) -> re.Pattern[str]:
    """A pattern that finds any of these words, which may be patterns too, as a whole word."""
    return re.compile(rf"\b({'|'.join(words.split())})\b")


_RATE_WORD = _any_of(r"rates? speeds? velocity velocities vitesses? \w*geschwindigkeit hz")
_TIME_WORD = _any_of(
    r"time\w* \w+times? \w*dwell\w* residence sojourn durations? wait(ing|s)? delays? "
    r"tau τ seconds secs? ms msec milliseconds minutes \w*zeit(en)? \w*dauer temps durée tiempo "
    # Ribosome studies measure dwell times under these names.
    r"occupancy density mtdr rrt ^pauses?$ pause\sscores?"
)
_ERROR_WORD = _any_of(
    "sd se sem std stdev stddev stderr errors? err deviation variance ci uncertainty"
)
_DERIVED_WORD = _any_of(r"log(?!\sphase) ln rank class notes? comments?")
_COUNT_WORD = _any_of("reads? counts? coverage rpkm tpm")
_POSITION_WORD = _any_of(
    "sites? pos positions? index idx codons? residue nt nucleotide number num nr no id row"
)
# A name of only these words is about the hop itself, and not about another process such as decay.
_PLAIN_WORD = _any_of(
    "rates? speeds? velocity velocities times? dwell residence waiting duration tau k t "
    "elongation translation translocation decoding hop hopping ribosome codons? sites? aa nt "
    "mean average local the of per in inverse unit hz s secs? seconds? ms min minutes? h"
)

# The patterns below see the name in lower case, with its digits and punctuation.
_TIME_SYMBOL = re.compile(
    r"""
    d?t ( _[a-z]+ | \ s | \ min )?           # t, dt, t_mean or t min
    | s \ ? / \ ? codon
    | .* [(\[] ( s | [µμu]s | min | h ) [)\]]  # any name with a unit of time in brackets
    """,
    re.VERBOSE,
)
_POSITION_NAME = re.compile(r"(site|pos|position|index|codon)( ?#)?|unnamed: \d+")
_POSITION_SYMBOL = re.compile(r"[inj#]|aa")
_QUALIFIER = re.compile(
    r"""
    errors? \W? ( \w+ed | free | correction ) \b  # what was done about the errors
    | (class | rank) [ -] ( [a-z] | [ivx]+ | \d+ ) \b  # which group this is
    | notes? | comments?
    """,
    re.VERBOSE,
)
_ONE_OVER = re.compile(r"(1 ?/|inverse|inv|reciprocal)[ _(]*(of )?(?P<what>[^\W\d_].*)")
_ONE_OVER_A_RATE = re.compile(r"1/[kv]|([kv]|rate|speed)\^-1")
_UNIT_OF_TIME = r"(?<![a-z])(s|secs?|seconds?|ms|min|minutes?|h|time|tau)(?![a-z])"
_PER_TIME = re.compile(
    rf"""
    (/|per) [ _]? (unit[ _])? {_UNIT_OF_TIME}  # as in codons/s
    | {_UNIT_OF_TIME} \^? \W? (-1|−1|⁻¹)       # as in s^-1
    """,
    re.VERBOSE,
)


def meaning_of(name: str | None) -> Meaning:
    """What a column of this name holds. The first rule that applies decides."""
    if name is None:
        return Meaning.UNKNOWN
    whole = name.lower()
    words = words_of(name)

    # The error or the logarithm of a rate is not the rate.
    if _ERROR_WORD.search(words) or _DERIVED_WORD.search(words):
        return Meaning.OTHER_QUANTITY

    # One over a time is a rate, and one over a rate is a time.
    if _ONE_OVER_A_RATE.fullmatch(whole):
        return Meaning.TIME
    reciprocal = _ONE_OVER.search(whole)
    if reciprocal:
        inner = meaning_of(reciprocal["what"])
        if inner is Meaning.TIME:
            return Meaning.RATE
        if inner is Meaning.RATE:
            return Meaning.TIME

    if _RATE_WORD.search(words) or _PER_TIME.search(whole):
        return Meaning.RATE
    if _TIME_WORD.search(words) or _TIME_SYMBOL.fullmatch(whole):
        return Meaning.TIME
    if _COUNT_WORD.search(words):
        return Meaning.OTHER_QUANTITY
    if _POSITION_NAME.fullmatch(whole):
        return Meaning.POSITION
    if _POSITION_WORD.search(words) or _POSITION_SYMBOL.fullmatch(whole):
        return Meaning.PERHAPS_POSITION
    return Meaning.UNKNOWN


def is_error(name: str | None) -> bool:
    """Whether a name is that of an error bar, as "sd" and "95% CI" are."""
    without_dots = re.sub(r"(?<=\b\w)\.(?=\w\b)", "", name or "")  # as in S.E.M.
    return _ERROR_WORD.search(words_of(without_dots)) is not None


def is_qualified_rate(name: str | None) -> bool:
    """Whether a name with a word such as "error" still means a rate.

    "rate (error-corrected)" and "rate class A" do, but "rate error" and "rate (log scale)" do not.
    """
    words = words_of(name or "")
    rate = _RATE_WORD.search(words)
    if rate is None or meaning_of(words[: rate.start()]) is Meaning.OTHER_QUANTITY:
        return False
    rest = (name or "").lower().replace("_", " ")
    return _QUALIFIER.search(rest) is not None and not re.search(r"\b(log|ln)", rest)


def is_plain(name: str | None) -> bool:
    """Whether a name is about the hop itself, as "rate (1/s)" is and "decay rate" is not."""
    return all(_PLAIN_WORD.fullmatch(word) for word in words_of(name or "").split())


def words_of(name: str) -> str:
    """The words of a name, in lower case and with single spaces: "meanRate_2" is "mean rate"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+", spaced.lower()))
