"""How exports speak of holds, hazards, gauge and power, in headers and in values.

Overlooking one of these gives unsafe orders, so a stem anywhere in a text is enough.
"""

import re
import unicodedata
from functools import lru_cache


def spelling(header: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", header).casefold())


def words(header: str) -> list[str]:
    """ "Customs hold" and "customsHold" both have two."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())


def phrase(text: str) -> str:
    """The spellings of its words, with a space between them."""
    return " ".join(map(spelling, words(text[:300])))


def stems(text: str) -> re.Pattern[str]:
    """To search a `phrase` for any of these. _ is a space or none, and < and > are word ends."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.compile(re.sub("[<>]", r"\\b", "|".join(plain.split()).replace("_", " ?")))


_STEMS = {
    "hold": "<(on|customs?|line)?holds?> <held> <blocked <locked <do_n[o_]?t_(move|touch|shift) "
    "<don_t_(move|touch|shift) <no_move> <immobili <impediment <detained <seized <embargo "
    "<quarant[aei]+n <cuarentena <quarentena sperre> sperrung sperrver <gesperrt <beschlagnahm "
    "<nicht_bewegen <blocage <bloque(ad|o|io|e) <ne_pas_(deplacer|bouger) <retenid <retid[oa] "
    "<retenu <retenc <no_mover <nao_mov blokkade blokkering <geblokkeerd <niet_verplaatsen "
    "<bloccat <fermo> <bloke> <blokaj <(за)?блокир <арест <запрет <задерж 扣留 扣押 扣箱 扣货 查扣 "
    "暂扣 锁箱 鎖箱 锁定 鎖定 禁止移 保留 移動禁止 보류 이동_금지",
    "out_of_gauge": "<oog <out_of_gauge <over_(height|high|width|wide|length|size|dim|hang) "
    "<(do_not|don_t|no)_(over)?(stack|stow|top_load) <top_only <ue?ber(hoe?he|breit|lae?ng|mass) "
    "<hors_gabarit <overmaat <over(hoog|breed|lengte) <(sobre|extra)_(dimens|medida|alt|anch) "
    "<fuori_sagoma <gabari_d <негабарит 超限 超高 超宽 超寬 超长 超長 超尺 規格外 규격_초과",
    "hazardous": r"<haz(ard\w*|mat)?> <imdg <imco> <dgs?> <dangerous <un_\d{4}> <onu_\d{4}> "
    "<(imo|adr)_(class_)?[1-9][1-6]?> <flammable <explosive <radioactive <corrosive <toxic "
    "<gefahr <dangereu <gevaarlijk <perigos <peligros <pericolos <tehlikeli <опасн "
    "危险 危險 危険 危品 危类 危類 危规 위험",
    "reefer": "<reefer <refrigerat <refrigerad <frigo <keep_(frozen|cool|chilled) <plug(ged)?_in> "
    "<on_power kue?hl <koel <gekoeld <рефриж 冷藏 冷冻 冷凍 冷箱 リーファ 냉동 냉장",
}
# In a value, these would too often mean something else.
_IN_HEADERS = {
    "hold": "<hold(stat|code|flag|type|reason|ind) "
    "<stops> <stopped <stop_(vsl|vessel|road|rail|flag|code|reason) <lock> sperr",
    "out_of_gauge": "<gauge <gabarit <o_[hwl]> <ood> <ex+cess?o(?!_de_peso)> <exceso(?!_de_peso)>",
    "hazardous": "<(haz|dg)(class|code|flag|ind) <imo> <adr> <onu> <un_(n[or]|nbr|num|code) <undg",
    "reefer": "<power <plug(ged|s)?> <stroom <strom> <energia <enchuf 插电 전원",
    "temperature": "temperatu <temp> <set_point <температур 温度 溫度 온도",
}
_VALUES = {role: stems(text) for role, text in _STEMS.items()}
_HEADERS = {role: stems(f"{_STEMS.get(role, '')} {text}") for role, text in _IN_HEADERS.items()}

_NOT = "<(no|non|not|nicht|keine?|niet|geen|sin|sem|nao|sans|pas|не|без)> 非 未 无 無 미"
_FREED = (
    "<released?> <cleared> <clearance <lifted <removed freigabe <freigegeben <aufgehoben <verzollt "
    "vrijgave <vrijgegeven <liberad <liberac <libere <dedouane <mainlevee <levante <desembarac "
    "<svincol <выпущен <выпуск 放行 解除 解锁 許可 해제"
)
_MOVABLE = (
    "<move?able <(can|may|ok_to|free_to)_(be_)?move <un(b?locked|held) <entsperrt <desbloquead"
)
_NEGATION, _RELEASE, _MOBILITY = stems(_NOT), stems(_FREED), stems(_MOVABLE)
_IN_GAUGE = stems("<(in|within)_gauge")
_FREE_OF = stems("<free> frei> vrij>")
_DEGREES = re.compile(r"(?<!\w)[-+]\d\d?([.,]\d)? ?C\b|\d ?°C")
_UNPOWERED = stems("<unplugged <off>")
_NOT_RELEASED = re.compile(
    rf"({_NEGATION.pattern}|\bawaiting|\bpending) ?(yet |customs )?({_RELEASE.pattern})"
)
_DENIED_BEFORE = re.compile(rf"({_NEGATION.pattern}) ?(on |customs |operating )?$")
_DENIED_AFTER = re.compile(rf"\w* ?(?!release\b|clearance)({_RELEASE.pattern}|free\b|no$|none$)")

# These may restrict a container, and may not: only the planner knows.
_AUTHORITIES = (
    "<customs> <zoll <douan <aduan <alfandeg <dogan <gumruk <тамож 海关 海關 税関 通関 세관 통관 "
    "<inspe[ck] <exam(ination)?> <beschau <police 查验 検査 검사 <restri[ck] <forbid <prohib"
    " <verbot"
)
_HINTS = {
    "hold": stems(f"{_AUTHORITIES} <do_not> <leak"),
    "hazardous": stems(r"<(class|classe|clase|klasse)_[1-9]_[1-6]>"),
    "out_of_gauge": stems(r"<o_[hwl]_\d"),
}
_HEADER_HINTS = {
    "hold": stems(f"{_AUTHORITIES} {_FREED} <stop> <block(ing)?> <bloque> <frozen <freeze 锁 扣"),
    "out_of_gauge": stems("<over> <excess> <protru 초과"),
    "hazardous": stems("<un> <packing_group <flash_point <segregat 危"),
    "reefer": stems("<cool <cold <chill <genset <electri"),
}

YES = frozenset(phrase("y yes true t x sí sim oui ja j evet да 是 有 はい 예").split())
NO = frozenset(
    phrase(
        "n no false f não non nein nee HAYIR hay\u0131r нет 否 无 無 いいえ なし 아니오 없음"
    ).split()
)
_ALL_CLEAR = stems(
    "0* na nil ok free clear(ed)? released? in(gauge)? dry normal frei freigegeben keine? vrij "
    "vrijgegeven geen libre libere liberad[oa] livre aucune? ningun[oa] nenhuma? 已?放行 正常 해제 "
    r"(no|non|not)(haz\w*|dg|holds?|held|oog|reefer) holdreleased "
    r"(imo)?\d{7}"  # an "IMO" of seven digits is a ship's number, not a class of hazard
)


@lru_cache(maxsize=2**10)
def is_flagged(text: str) -> bool:
    """Anything but a clear no counts: a hold may be given by name, and a hazard by class."""
    word = spelling(text)
    if not word:
        return bool(text)  # a tick or a star
    return word not in NO and not _ALL_CLEAR.fullmatch(word)


def is_yes_or_no(text: str) -> bool:
    return spelling(text) in YES or spelling(text) in NO or spelling(text) in ("", "0", "1")


@lru_cache(maxsize=2**10)
def is_affirmed(text: str) -> bool:
    """Under a header such as "Released", only a clear yes counts, or the date of the release."""
    word = spelling(text)
    if word in YES or word == "1" or text in ("✓", "✔", "√"):
        return True
    if re.match(r"\d+[-/.]\w+[-/.]\d+", text):
        return bool(word.strip("0"))
    return word.isalpha() and word not in ("na", "nil") and bool(_ALL_CLEAR.fullmatch(word))


def restrictions_named(header: str) -> list[str]:
    """The roles of a column that limits handling, in either sense."""
    text = phrase(header)
    found = [role for role, pattern in _HEADERS.items() if pattern.search(text)]
    if "temperature" in found and "reefer" in found:
        found.remove("reefer")  # or 0 degrees would be a no
    return found


def speaks_of_release(header: str) -> bool:
    """As "Customs cleared" does, but also "Release order"."""
    return any(pattern.search(phrase(header)) for pattern in (_RELEASE, _MOBILITY))


def is_opposite(header: str, role: str) -> bool:
    """Whether a yes in this column frees a container, as under "Hold released" or "Non-DG"."""
    text = phrase(re.sub(r"(?i)\b(yes|y|ja|oui|s[ií]m?) ?/ ?\w+", "", header))
    if _NOT_RELEASED.search(text):
        return False
    senses = {"hold": [_RELEASE, _MOBILITY], "out_of_gauge": [_IN_GAUGE], "reefer": [_UNPOWERED]}
    for pattern in (*senses.get(role, ()), _FREE_OF):
        if freeing := pattern.search(text):
            return not _DENIED_BEFORE.search(text[: freeing.start()])  # as in "Not in gauge"
    match = _HEADERS[role].search(text)
    # "No. ONU" is a number, and no denial.
    numbered = match and re.match(r"(no )?(onu|un|imo|adr)", match[0]) and text.startswith("no ")
    return bool(match and not numbered and _DENIED_BEFORE.search(text[: match.start()]))


def _asserts(pattern: re.Pattern[str], text: str) -> bool:
    """Whether a text has one of the stems, other than as in "no hold" or "hold released"."""
    return any(
        not _DENIED_BEFORE.search(clause[: match.start()])
        and not _DENIED_AFTER.match(clause[match.end() :])
        for clause in map(phrase, re.split(r"[,;|]|\. | - ", text))
        for match in pattern.finditer(clause)
    )


@lru_cache(maxsize=2**12)
def restrictions_in(value: str) -> tuple[str, ...]:
    """The roles that a status or a remark asserts."""
    text = phrase(value)
    found = [r for r, stem in _VALUES.items() if stem.search(text) and _asserts(stem, value)]
    if _NOT_RELEASED.search(text) or value.casefold() in ("bloqué", "stop", "stopped"):
        found.append("hold")
    if _DEGREES.search(value):
        found.append("reefer")
    return tuple(dict.fromkeys(found))


@lru_cache(maxsize=2**12)
def hint_in(value: str) -> str | None:
    """The role that a value such as "customs exam" may have."""
    text = phrase(value)
    if _RELEASE.search(text):
        return None
    return next(
        (r for r, stem in _HINTS.items() if stem.search(text) and _asserts(stem, value)), None
    )


def hint_in_header(header: str) -> str | None:
    return next((role for role, stem in _HEADER_HINTS.items() if stem.search(phrase(header))), None)
