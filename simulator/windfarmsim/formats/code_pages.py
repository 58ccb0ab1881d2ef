"""Which code page a text that is not Unicode was saved in. Nothing in such a file states it."""

import codecs
import re

from windfarmsim.formats.remedies import option

WESTERN = ("cp1252", "latin-1")

# Each with signs and words of headings that other code pages do not give by chance.
_CODE_PAGES = {
    "gb18030": ("°", "℃", "时间", "日期", "风速", "风向", "功率", "风机", "机组", "经度", "编号"),
    "cp950": ("°", "℃", "時間", "日期", "風速", "風向", "功率", "風機", "機組", "經度"),
    "cp932": ("°", "℃", "時刻", "日時", "風速", "風向", "出力", "号機", "経度"),
    "cp949": ("°", "℃", "시간", "일시", "풍속", "풍향", "출력", "발전", "경도"),
    "cp1251": ("время", "дата", "скорость", "мощность", "ветр", "долгота"),
}
_USUAL_NAMES = {"gb18030": "gbk", "cp950": "big5", "cp932": "shift_jis", "cp949": "euc-kr"}
# Western text has a letter or two with accents in a word. Other scripts, read as Western, give runs of them.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0]{3}|[¡¢£¤¥¦¨¬¯¸\x80-\x9f][^\x00-\x7f]|[\x80-\x9f]")
_SAMPLE = 100_000  # bytes


def evident_code_page(raw: bytes) -> str | None:
    """The one code page in which bytes that are garbled as Western text spell words of the trade."""
    if not _garbled_line(raw):
        return None
    scores = {
        name: sum(word in text.lower() for word in words)
        for name, words in _CODE_PAGES.items()
        if (text := _decoded(raw[:_SAMPLE], name))
    }
    best = [name for name, score in scores.items() if score == max(scores.values()) > 0]
    return best[0] if len(best) == 1 else None


def western_code_page(raw: bytes) -> str:
    """Windows' code page for Western Europe, or Latin-1 if there are bytes that it lacks."""
    return "latin-1" if re.search(b"[\x81\x8d\x8f\x90\x9d]", raw) else "cp1252"


def code_page_doubt(raw: bytes) -> str:
    """If bytes are garbled as Western text, sentences that show how they read in other code pages."""
    if not (line := _garbled_line(raw)):
        return ""
    readings = [
        f"'{text.strip()[:30]}' in {usual_name(name)}"
        for name in _CODE_PAGES
        if (text := _decoded(line, name))
    ]
    shown = f" One line reads {', '.join(readings)}." if readings else ""
    return (
        f"The file is not in UTF-8, and looks garbled as Western European text.{shown} "
        f"Name its code page, as in {option('encoding', 'gbk')}, or save it as UTF-8."
    )


def usual_name(code_page: str) -> str:
    """The name by which people know a code page."""
    return _USUAL_NAMES.get(code_page, code_page)


def _garbled_line(raw: bytes) -> bytes:
    codec = western_code_page(raw)
    lines = (line for line in raw[:_SAMPLE].splitlines() if not line.isascii())
    return next((line for line in lines if _GARBLED.search(line.decode(codec))), b"")


def _decoded(raw: bytes, codec: str) -> str:
    """The text in bytes that may end within a character; empty if they are not valid."""
    try:
        return codecs.getincrementaldecoder(codec)().decode(raw)
    except UnicodeDecodeError:
        return ""
