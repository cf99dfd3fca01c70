"""A header as its words, so that `OperationSeq`, `Op. seq. no.` and `OPRSEQ` are one."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from jsspdist.formats.spelling.units import UNIT_OF

_OTHER_FORMS = {
    "alternative": "alt alternate alternatives",
    "center": "centre ctr cntr",
    "centers": "centres",
    "date": "dt",
    "day": "days tag tage",
    "due": "termin liefertermin",
    "duration": "durations dauer",
    "end": "ends ende",
    "job": "auftrag",
    "machine": "mach mch mc maschine",
    "manufacturing": "mfg",
    "max": "maximum",
    "min": "minimum",
    "operation": "op oper opr opn ope vorgang",
    "order": "ord",
    "position": "pos",
    "predecessor": "predecessors pred preds",
    "prerequisite": "prerequisites",
    "previous": "prev preceding",
    "processing": "proc",
    "production": "prod",
    "quantity": "qty quant menge",
    "resource": "res rsrc",
    "routing": "route rtg",
    "sequence": "seq",
    "setup": "setups su rüst",
    "start": "starts begin begins beginn",
    "step": "schritt",
    "time": "times zeit seconds minutes mins hours hrs days",
    "work": "working wrk wk",
}
_PIECE = r"(?:pieces?|pcs?|units?|parts?|items?|ea|each|stk|stück)"
_PER_PIECE = re.compile(rf"\b(?:per ?([0-9]{{1,6}})? ?{_PIECE}|per ([0-9]{{1,6}})|each)\b")
_PIECE_TIME = re.compile(r"\b(?:unit|piece|stück) ?(?=.*(?:time|zeit|duration|hours|hrs|min|sec))")
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_COUNT_OF = re.compile(r"(?:number|no|nr|nb|num|n) (?:of (.+)|(.+s))")


@dataclass(frozen=True)
class Heading:
    words: tuple[str, ...]  # without what is in brackets
    remarks: tuple[str, ...]  # those
    unit: str | None
    pieces: int  # for how many the time is; 0 if it does not say
    is_minutes_and_seconds: bool

    def mentions(self, words: str) -> bool:
        """Any of them, in any form. A long one may be run together with others."""
        own = (*self.words, *self.remarks)
        forms = (form for word in words.split() for form in _forms(word))
        return any(
            form in own or ((len(form) > 5 or form == "qty") and form in "".join(own)) for form in forms
        )


def _forms(word: str) -> list[str]:
    return [word, *_OTHER_FORMS.get(word, "").split()]


@cache
def phrase_pattern(phrases: str) -> re.Pattern[str]:
    """From a regular expression over words, to one over all their forms run together."""
    return re.compile(re.sub(r"\w+", lambda word: f"(?:{'|'.join(_forms(word[0]))})", phrases), re.VERBOSE)


def _spaced(text: str) -> str:
    text = re.sub(r"\b([mw])/c\b", r"\1c", _CAMEL_HUMP.sub(" ", text).lower()).replace("#", " no ")
    text = re.sub(rf"/(?= ?[0-9]* ?{_PIECE}\b)", " per ", text)
    return " ".join(re.findall(r"[^\W\d_]+|[0-9]+", text))


@lru_cache(4_096)
def heading_of(header: str) -> Heading:
    text = unicodedata.normalize("NFKC", header[:200])
    bare = re.sub(r"\bh+:mm(:ss)?|\bm+:ss", "", text, flags=re.IGNORECASE)
    main, remarks = _spaced(_BRACKETS.sub(" ", bare)), _spaced(" ".join(_BRACKETS.findall(bare)))
    main, remarks = (main, remarks) if main else (remarks, "")
    per = _PER_PIECE.search(f"{main} {remarks}")
    pieces = int(per[1] or per[2] or 1) if per else int(bool(_PIECE_TIME.search(main)))
    if pieces:
        main = _PIECE_TIME.sub("", _PER_PIECE.sub("", main)).strip()
    if count := _COUNT_OF.fullmatch(main):
        main = f"{count[1] or count[2]} count"
    words = re.sub(r"(.+) of (.+)", r"\2 \1", main).split()
    # A first word such as the `min` of `min lag` is no unit.
    candidates = [*words[len(words) > 1 and len(words[0]) < 4 :], *remarks.split()]
    unit = next((UNIT_OF[word] for word in reversed(candidates) if word in UNIT_OF), None)
    unit = unit or next((own for own in ("seconds", "minutes", "hours") if main.endswith(own)), None)
    if words and words[-1] in UNIT_OF and (len(words) > 1 or pieces or len(words[0]) > 1):
        words[-1] = "days" if unit == "days" else "hours"  # any unit is a form of "time"
        words = [word for word in words if word != "in"]
    is_short = bool(re.search(r"(?<!h:)\bm+:ss", text, re.IGNORECASE))
    return Heading(tuple(words), tuple(remarks.split()), unit, pieces, is_short)
