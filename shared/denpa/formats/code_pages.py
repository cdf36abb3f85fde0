"""Tells the legacy code pages apart, by how much a text in each looks like its language.

General detectors need a paragraph; a data file may have two words outside ASCII.
"""

import re
from collections.abc import Callable

# Western bytes often decode as Shift-JIS too, but only to half-width kana, or to one kanji inside a Latin word.
_EAST_ASIAN = re.compile(
    "[°±×\u0391-\u03c9\u2100-\u30ff\u3300-\u33ff\uff01-\uff5e]|[\u4e00-\u9fff가-힣]{2}"
    "|(?<![A-Za-z])[\u4e00-\u9fff가-힣](?![A-Za-z])"
)
_COMMON_HANGUL = set(
    "가각간감강개거검게격결경계고공과관광교구국규그극근금기길나내너노높는능니다단대데도동두드득들등디라락래랙량러레렌력로료류르름를"
    "리림립마매머메면명모목무문물미밀바반발방배번범법벨변보복본부분비빔사산삽상샘생서선설성세소속손송수스슬습시식신실심아안압야약"
    "양어업없에여역연열영예오온와용우원위유율으은을음의이인일임입자작잡장재저적전절점정제조종주준중증지진차참체초최축출측치카커케"
    "코크타탐태터테턴토투트특파판패편평포폭표프플피필하학한함합해행험형호혼화확환회효후"
)
_COMMON_HANZI = set(
    "的一是不了在有中大为上个到以要时来用生作地于出就分对成会可主发年动同工也能下过子产种面而方后多定行学法所得经三之进等部度电力"
    "水化高自二理起小物现实加量两体制机当使点从本性好应开合因由其些然前外天平线频率角测试验增益幅相位波长样品参考间信号功数据结果"
    "距离置振谐腔喇叭向图阵列微带滤器贴片仿真衰减损耗输入第次组厚温毫米弧扫描近远场极值名称延迟"
)
_RUSSIAN_WORD = re.compile(r"[А-ЯЁ]?[а-яё]*|[А-ЯЁ]{2,5}|[кМГТ]Гц|дБ[а-я]*|м[кВА]\w*")
_SAMPLE = 2000
_LEAST_LIKENESS = 0.6


def foreign_text(content: bytes) -> str | None:
    """The text in Japanese, Chinese, Korean or Cyrillic; None if it looks like none of them."""
    best, likeness = None, _LEAST_LIKENESS
    for encoding, judge in _JUDGES.items():
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        sample = " ".join(re.findall(r"[A-Za-z]?[^\x00-\x7f]+[A-Za-z]?", text)[:_SAMPLE])[: 10 * _SAMPLE]
        if (score := judge(sample)) > likeness:
            best, likeness = text, score
    return best


def _by_character(encoding: str, weigh: Callable[[str, int], float]) -> Callable[[str], float]:
    """`weigh` takes a character and its code. Each standard puts its signs and its common characters first."""

    def judge(sample: str) -> float:
        if not _EAST_ASIAN.search(sample):
            return 0.0
        characters = [one for one in sample if not one.isascii()]
        codes = (int.from_bytes(one.encode(encoding, errors="ignore")) for one in characters)
        return sum(map(weigh, characters, codes)) / len(characters)

    return judge


def _japanese(_: str, code: int) -> float:
    return 1.0 if 0x8140 <= code <= 0x9872 else 0.3


def _chinese(character: str, code: int) -> float:
    is_usual = 0xB0A1 <= code <= 0xD7FE or 0xA1A1 <= code <= 0xA3FE or 0xA6A1 <= code <= 0xA6FE
    return 1.0 if character in _COMMON_HANZI else 0.85 * is_usual


def _korean(character: str, code: int) -> float:
    is_usual = 0xB0A1 <= code <= 0xC8FE or 0xA1A1 <= code <= 0xA7FE
    return 1.0 if character in _COMMON_HANGUL else 0.7 * is_usual


def _traditional_chinese(character: str, code: int) -> float:
    return 0.95 if character in _COMMON_HANZI else 0.8 * (0xA140 <= code <= 0xC67E)


def _cyrillic(sample: str) -> float:
    """An accented Western letter stands beside Latin ones, and East Asian bytes mix the cases and the signs."""
    words = sample.translate(str.maketrans("°№«»–—", " " * 6)).split()
    if not any(len(word) > 1 for word in words if not word.isascii()):
        return 0.0
    words = [word for word in words if not word.isascii()]
    is_russian = [bool(_RUSSIAN_WORD.fullmatch(word)) * (0.8 if word.isupper() else 0.97) for word in words]
    return sum(share * len(word) for share, word in zip(is_russian, words, strict=True)) / sum(map(len, words))


_JUDGES = {
    "cp932": _by_character("cp932", _japanese),
    "gbk": _by_character("gb2312", _chinese),
    "cp949": _by_character("euc_kr", _korean),
    "cp950": _by_character("cp950", _traditional_chinese),
    "cp1251": _cyrillic,
}
