"""The headers that terminals give their columns, and the role that each stands for."""

import re
from functools import lru_cache

from cpmp_models.formats.inventory.wording import phrase, restrictions_named, spelling, stems

PLACES = ("block", "bay", "row", "tier")
FLAGS = ("hold", "out_of_gauge", "hazardous", "reefer")

# The most certain first. English, then Spanish, Portuguese, French, German, Dutch, Italian,
# Turkish, Russian, Chinese, Japanese and Korean, as far as they have a word that is not in doubt.
_WORDS = {
    "container": "container unit cntr ctr cont ctnr equipment box id contenedor conteiner "
    "contentor conteneur behälter contenitore konteyner контейнер номерконтейнера "
    "箱号 箱號 集装箱号 柜号 櫃號 コンテナ番号 コンテナ 컨테이너번호 컨테이너",
    "block": "block blk area zone bloque bloco quadra bloc blok blocco блок "
    "箱区 箱區 街区 堆区 ブロック 블록 블럭",
    "bay": "bay bahía baia baie travée bucht baai campata секция "
    "贝位 貝位 贝 貝 贝号 倍位 ベイ 베이",
    "row": "row stack fila fileira rangée reihe rij sira ряд 排 排号 列 列号 ロウ 로우 열",
    "tier": "tier level layer nivel piso camada niveau étage lage ebene laag livello tiro kat "
    "ярус 层 層 层号 层高 段 ティア 티어 단 altura",
    "position": "position pos location loc slot lastposition "
    "posición ubicación posição localização emplacement stellplatz positie locatie posizione "
    "konum позиция 场箱位 箱位 堆场位置 位置 蔵置位置 장치위치 위치",
    "priority": "priority prio prioritygroup prioridad prioridade priorité priorität prioriteit "
    "priorità öncelik приоритет 优先级 優先度 우선순위",
    "departure": "departure etd departs depart dep estimatedtimeofdeparture pickup due out leaves "
    "salida fechasalida fechadesalida saída datadesaída datasaída partida datededépart sortie "
    "abfahrt abfahrtszeit abholung vertrek vertrekdatum partenza datapartenza kalkis отправление "
    "датаотправления 预计出场时间 预计离港时间 出场时间 离港时间 提箱时间 搬出予定日 出港予定日 "
    "반출예정일 출항예정일 반출 출항 出场 离港 提箱 搬出 出港 开船 embarque retirada enlèvement",
    "length": "length size len lengthft sizeft feet ft sz nominallength typelength tamaño "
    "longitud pies tamanho comprimento taille longueur länge größe lengte lunghezza boyut размер "
    "длина 尺寸 尺码 箱长 サイズ 규격 사이즈",
    "type": "iso sizetype isotype typeiso isosize isosizetype typesize sztp type typearchiso tipo "
    "tipoiso códigoiso typ тип 箱型 尺寸类型 タイプ 타입",
    "weight": "weight grossweight wt wgt gross grosswt weightkg weightt vgm vgmweight peso "
    "pesobruto poids gewicht вес 重量 箱重 毛重 중량",
    "hold": "hold holds held onhold locked blocked stop stopped stopvsl stoproad stoprail "
    "impediments retenido bloqueado bloqueo bloqueio gesperrt sperre geblokkeerd bloccato "
    "扣留 扣箱 锁定 保留 보류",
    "out_of_gauge": "oog outofgauge overheight overwidth overlength oversize overdimension ood "
    "sobredimensionado extradimensionado horsgabarit übermaß fuorisagoma негабарит "
    "超限 超限箱 超高",
    "hazardous": "hazardous hazard hazards haz hazmat imdg imdgclass imo imoclass dg dgclass "
    "dangerous dangerousgoods un undg peligroso peligrosa perigosa dangereux gefahrgut pericoloso "
    "опасный 危险品 危品 危険品 위험물",
    "reefer": "reefer reqspower requirespower power powered plugged rf refrigerated refrigerado "
    "frigo frigorífico kühlcontainer реф 冷藏 冷藏箱 冷冻 リーファー 냉동",
    "temperature": "temperature temp setpoint settemp reefertemp temprequired temperatura "
    "temperatur температура 温度 온도",
}
_SUFFIX = re.compile(r"(?<=..)(no|nr|nbr|num|number|nummer|id|code|name|label|flag)$")
_PREFIX = re.compile(r"^(yard|current|actual|numerode|numerodo|numero|node|nde)(?=...)")
# Words that leave a header's meaning as it is.
_FILLER = stems(
    "<(n|no|nr|num|numero|de|del|do|da|du|di|d|of|the|yard|patio|parc)> "
    "<(current|actual|atual|actuel(le)?|aktuelle?r?|huidige?)> 当前 現在 현재"
)
_DATE_WORDS = stems("date datum <fecha <data> <tarihi?> <дата <day> <tag> 日期 日付 일자 날짜")
_TIME_WORDS = stems(
    "time (uhr)?zeit tijd(stip)? <hora(rio)?> <heure <ora(rio)?> <saati?> <время <hour "
    "时间 時間 時刻 时刻 시간 시각"
)
_FORESEEN = stems(
    "<(planned|estimated|expected|scheduled|est) <(o_b|outbound|vessel|vsl|at)> <previs[at]\\w* "
    r"<prevue?> <estimad[ao] <programad[ao] <geplan[dt]e?r? <verwachte? <voraussichtliche? "
    "预计 计划 予定日?時? 예정(일시?)? 日時 일시"
)
# A place with one of these is not where the container stands now.
_NOT_NOW = stems(
    "<plan <target <dest <next> <new> ^(to|from)> <future <propos <prev <old> <stow <vessel <ship "
    "<est(imated)?> <expected <scheduled <geplan <soll <ziel 计划 予定 예정"
)
_CURRENT = stems("<current <actual <atual <actuel <aktuell <huidig <ist> 当前 現在 현재")
_QUALIFIER = re.compile(
    r"^(container|unit|cntr|ctr|cont|equipment|eq|box)(?=length|size|type|iso|weight|position)"
    r"|^(is|has)(?=oog|haz|reefer|dg|dang|held|onhold|locked|blocked|outof)"
)


SYNONYMS = {role: [spelling(word) for word in text.split()] for role, text in _WORDS.items()}
_RANKS = {word: (role, rank) for role in SYNONYMS for rank, word in enumerate(SYNONYMS[role])}


def is_another_place(header: str) -> bool:
    """Whether a header speaks of where a container is to go, or was."""
    return bool(_NOT_NOW.search(phrase(header)))


def is_current(header: str) -> bool:
    return bool(_CURRENT.search(phrase(header)))


def event_of(header: str) -> str:
    """What a date or a time is of: the same for "Abfahrtsdatum" and "Abfahrtszeit"."""
    text = phrase(re.sub(r"[(\[].*", "", header))
    for pattern in (_FILLER, _DATE_WORDS, _TIME_WORDS, _FORESEEN):
        text = pattern.sub(" ", text)
    return re.sub(r"(?<=fahrt|olung)s$", "", re.sub(r"\b[yeu]\b|\bet\b| ", "", text))


def are_date_and_time(first: str, second: str) -> bool:
    """Whether two headers are of one event, and just one of them speaks of its time."""
    timed = {bool(_TIME_WORDS.search(phrase(header))) for header in (first, second)}
    dated = {bool(_DATE_WORDS.search(phrase(header))) for header in (first, second)}
    return event_of(first) == event_of(second) and 2 in (len(timed), len(dated))


@lru_cache(maxsize=2**10)
def roles_of(header: str) -> dict[str, tuple[int, int]]:
    """The roles that a header may have, each with a rank that is lower for a likelier one."""
    header = header[:100]
    if header.casefold() == "bloqué":  # without its accent, a Spanish block
        return {"hold": (0, 0)}
    unitless = re.sub(r"[(\[].*", "", header)
    spelled = spelling(unitless)
    bare = _SUFFIX.sub("", _PREFIX.sub("", spelled))
    forms = [spelled, bare, _QUALIFIER.sub("", bare), spelling(_FILLER.sub("", phrase(unitless)))]
    event = _SUFFIX.sub("", event_of(header))
    if _RANKS.get(event, ("", 0))[0] in ("departure", "priority", "weight"):
        forms.append(event)
    found: dict[str, tuple[int, int]] = {}
    for form, word in enumerate(forms):
        if word in _RANKS:
            role, rank = _RANKS[word]
            if role not in (*PLACES, "position"):
                found.setdefault(role, (rank, form))
            elif not is_another_place(header):
                found.setdefault(role, (-1 if is_current(header) else rank, form))
    return found or dict.fromkeys(restrictions_named(header), (len(_RANKS), 0))
