"""The headers that terminals give their columns, and the role that each stands for."""

import re
import unicodedata
from functools import lru_cache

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
    "ярус 层 層 层号 层高 段 ティア 티어 단",
    "position": "position pos location loc slot currentposition currentlocation lastposition "
    "posición ubicación posição localização emplacement stellplatz positie locatie posizione "
    "konum позиция 场箱位 箱位 堆场位置 位置 蔵置位置 장치위치 위치",
    "priority": "priority prio prioritygroup prioridad prioridade priorité priorität prioriteit "
    "priorità öncelik приоритет 优先级 優先度 우선순위",
    "departure": "departure etd departs depart dep estimatedtimeofdeparture pickup due out leaves "
    "salida fechasalida fechadesalida saída datadesaída datasaída partida datededépart sortie "
    "abfahrt abfahrtszeit abholung vertrek vertrekdatum partenza datapartenza kalkis отправление "
    "датаотправления 预计出场时间 预计离港时间 出场时间 离港时间 提箱时间 搬出予定日 出港予定日 "
    "반출예정일 출항예정일",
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
# Overlooking one of these gives unsafe orders, so one word of a header is enough: "Customs hold".
_TELLING_WORDS = {
    "hold": {"hold", "holds", "held"},
    "out_of_gauge": {"oog", "gauge", "overheight", "overwidth"},
    "hazardous": {"hazardous", "hazard", "haz", "hazmat", "imdg", "dg", "dangerous"},
    "reefer": {"reefer"},
}
_SUFFIX = re.compile(
    r"(?<=..)(no|nr|nbr|num|number|nummer|id|code|name|label|datetime|date|time|at|flag)$"
)
_PREFIX = re.compile(
    r"^(yard|planned|estimated|expected|scheduled|est|numerode|numerodo|numero|node|nde)(?=...)"
)
_QUALIFIER = re.compile(
    r"^(container|unit|cntr|ctr|cont|equipment|eq|box)(?=length|size|type|iso|weight|position)"
    r"|^(is|has)(?=oog|haz|reefer|dg|dang|held|onhold|locked|blocked|outof)"
)


def spelling(header: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", header).casefold())


def words(header: str) -> list[str]:
    """ "Customs hold" and "customsHold" both have two."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())


SYNONYMS = {role: [spelling(word) for word in text.split()] for role, text in _WORDS.items()}
_RANKS = {word: (role, rank) for role in SYNONYMS for rank, word in enumerate(SYNONYMS[role])}


@lru_cache(maxsize=2**10)
def roles_of(header: str) -> dict[str, tuple[int, int]]:
    """The roles that a header may have, each with a rank that is lower for a likelier one."""
    header = header[:100]
    spelled = spelling(re.sub(r"[(\[].*", "", header))  # without its unit
    bare = _SUFFIX.sub("", _PREFIX.sub("", spelled))
    found: dict[str, tuple[int, int]] = {}
    for form, word in enumerate((spelled, bare, _QUALIFIER.sub("", bare))):
        if word in _RANKS:
            role, rank = _RANKS[word]
            found.setdefault(role, (rank, form))
    if not found:
        for role, telling in _TELLING_WORDS.items():
            if telling.intersection(words(header)):
                found[role] = (len(_RANKS), 0)
    return found
