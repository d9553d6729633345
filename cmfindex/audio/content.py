"""What a file is, by its first bytes.

Only a file that is recognised as something else is "not audio". The name counts for one thing: if
it claims audio, an empty file or a text is unreadable evidence rather than something else.
"""

import codecs
import re
from typing import Literal

from cmfindex.audio import framing, limits
from cmfindex.errors import AudioError, NotAudioError

HEAD_BYTES = 36 * 1024
"""As far as the mark of an ISO image."""

Kind = Literal["pcm", "media", "unknown"]
"""`pcm` is worth offering to libsndfile, `media` is for FFmpeg, `unknown` may be anything."""


class UnknownFormatError(AudioError):
    """No decoder found a format in the bytes."""


_TEXT_BYTES = 4096
_PCM = rb"(RIF[FX]|RF64|BW64)....WAVE|riff\x2e\x91|FORM....AIF[FC]|fLaC|caff\0|\.snd|NIST_1A"
_MEDIA = (
    rb"ID3[\x02-\x04]|OggS|#!AMR|#!iLBC|\x1aE\xdf\xa3|....(ftyp|moov|mdat)|0&\xb2u\x8ef"
    rb"|RIFF....(AVI |QLCM)|FLV\x01|wvpk|MAC \x96|\.RMF|[\x02\x03]dss"
    rb"|\0\0\x01\xba|IMKH|DHAV|(G[^G].{186}){4}|(.{4}G[^G].{186}){4}"
)
_EXPORT = "export it as WAV with {} and examine that"
_UNSUPPORTED = {
    rb"[\x00-\x20](dss|ds2|enc)": "it is a DSS dictation file of a kind that cannot be decoded; "
    + _EXPORT.format("the recorder maker's software"),
    rb"MS_VOICE": "it is a Sony dictation file, which cannot be decoded; "
    + _EXPORT.format("Sony's software"),
    rb"\x02?#!SILK": "it is a SILK voice message, which cannot be decoded; "
    + _EXPORT.format("a SILK decoder"),
}
# What may hold recordings.
_CLOSED = {
    rb"7z\xbc\xaf\x27\x1c": "a 7z archive",
    rb"Rar!\x1a\x07": "a RAR archive",
    rb"PK\x03\x04|\x1f\x8b\x08|\xfd7zXZ|BZh\d1AY|.{257}ustar|\x28\xb5\x2f\xfd|\x04\x22\x4d\x18"
    rb"|MSCF\0{4}|LZIP\x01|xar!\0|ANDROID BACKUP\n": "an archive",
    rb"[EL]VF\x09\r\n|EVF2\r\n|ADSEGMENTEDFILE|AFF10\r\n|KDMV|QFI\xfb|conectix|vhdxfile|MSWIM\0"
    rb"|.{32769}CD001|.{512}EFI PART|...(NTFS|EXFAT) {3}|[\xeb\xfa\x33].{509}\x55\xaa": (
        "a disk image"
    ),
    rb"LUKS\xba\xbe|...-FVE-FS-|Salted__|age-encryption\.org/|-----BEGIN PGP MESSAGE": (
        "an encrypted container"
    ),
    rb"[\xd4\x4d][\xc3\x3c]\xb2\xa1|\xa1\xb2[\xc3\x3c][\xd4\x4d]|\n\r\r\n.{4}\x4d\x3c\x2b\x1a": (
        "a network capture"
    ),
    rb"!BDN": "an Outlook mailbox",
}
_OTHER = {
    rb"%PDF-|%!PS|\{\\rtf|\xd0\xcf\x11\xe0\xa1\xb1|AT&TFORM": "a document",
    rb"PK\x03\x04.{26}(\[Content_Types]\.xml|mimetype|(_rels|docProps|word|xl|ppt)/)": (
        "an office document"
    ),
    rb"\x89PNG|\xff\xd8\xff(\xe0..JF|[\xe1-\xef\xfe]..[ -~]{3}|[\xc0\xc4\xdb][\0-\x02])|GIF8[79]a"
    rb"|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}|8BPS|....ftyp(hei[cx]|mif1|avif|crx )"
    rb"|\0{3}\x0c(jP  |JXL )|\0\0\x01\0[\x01-\x20]\0(?P<side>.)(?P=side).\0[\0\x01]\0"
    rb"|icns\0|.{128}DICM": "a picture",
    rb"\x7fELF|MZ[\x90Px]\0|\xcf\xfa\xed\xfe|\xca\xfe\xba\xbe|dex\n0|\0asm\x01": "a program",
    rb"SQLite format 3|\x37\x7f\x06[\x82\x83]|\0\x01\0\0Standard (Jet|ACE)": "a database",
    rb"wOF[F2]|OTTO\0|ttcf\0|\0\x01\0{3}.{7}[A-Z][A-Za-z/ 2]{3}": "a font",
    rb"\0\x05\x16\x07|\0\0\0\x01Bud1|bplist0": "macOS metadata",
    rb"L\0\0\0\x01\x14\x02\0|regf|ElfFile\0": "Windows metadata",
    rb"MThd": "a MIDI score",
    rb"(\xef\xbb\xbf)?(#EXTM3U|ffconcat |\[playlist\]|v=0\r?\no=)": (
        "a playlist (the files and addresses that it names are not opened)"
    ),
}
_HEADERLESS = re.compile(
    r"\.(pcm[au]?|raw|vox|[au]l|[au]law|mulaw|sli?n\d*|g7\d\d|gsm)", re.IGNORECASE
)
_AUDIO_SUFFIX = re.compile(
    r"\.(3g[2ap]|3gpp|aac|ac3|act|aif[cf]?|amr|ape|asf|au|avi|awb|bwf|caf|ds[2s]|dts|dvf|flac|flv"
    r"|m2ts|m4[abrv]|mk[av]|mov|mp[234]|mpe?g|mpga|msv|mts|mxf|og[agv]|opus|qcp|ra|rf64|rm|shn"
    r"|silk|snd|sph|spx|tta|voc|w64|wave?|web[am]|wm[av]|wv)",
    re.IGNORECASE,
)
_STATE_IT = "state its encoding and sample rate with --raw"


def classify(head: bytes, suffix: str) -> Kind:
    """Raises the refusal if the first bytes are enough to tell that no decoder can help."""
    if what := _match(_OTHER, head):
        raise NotAudioError(f"it is {what}, not audio")
    if _starts(_PCM, head):
        return "pcm"
    if _starts(_MEDIA, head):
        return "media"
    if what := _match(_CLOSED, head):
        raise AudioError(f"it is {what}, which was not opened; extract any recordings from it")
    if (reason := _match(_UNSUPPORTED, head)) and not _is_text(head):
        raise AudioError(reason)
    if not head:
        raise _refusal("it is empty", suffix)
    if _is_text(head) and not _HEADERLESS.fullmatch(suffix):
        raise _refusal("it holds text, not audio", suffix)
    return "unknown"


def is_audio(head: bytes) -> bool:
    """Whether the bytes begin as an audio or video file does."""
    return _starts(_PCM, head) or _starts(_MEDIA, head) or framing.begins_stream(head)


def is_known(head: bytes) -> bool:
    """Whether the bytes begin as a file of any kind does."""
    return is_audio(head) or any(_match(each, head) for each in (_OTHER, _CLOSED, _UNSUPPORTED))


def unrecognised(suffix: str, size: int) -> AudioError:
    """The refusal of a file in which no decoder found a format."""
    if _HEADERLESS.fullmatch(suffix):
        return AudioError(f"it has no header; {_STATE_IT}")
    finding = "it is in no known format"
    if _AUDIO_SUFFIX.fullmatch(suffix):
        finding += f", although it is named {suffix}"
    elif size < limits.LEAST_BYTES:
        return NotAudioError(f"{finding}, and too small to be a recording")
    return AudioError(f"{finding}; if it is audio without a header, {_STATE_IT}")


def _refusal(finding: str, suffix: str) -> AudioError:
    if _AUDIO_SUFFIX.fullmatch(suffix) or _HEADERLESS.fullmatch(suffix):
        return AudioError(f"{finding}, although it is named {suffix}; get a new copy or export")
    return NotAudioError(finding)


def _match(table: dict[bytes, str], head: bytes) -> str | None:
    return next((each for pattern, each in table.items() if _starts(pattern, head)), None)


def _starts(pattern: bytes, head: bytes) -> bool:
    return re.match(pattern, head, re.DOTALL) is not None


def _is_text(head: bytes) -> bool:
    """In UTF-8, UTF-16 or a code page.

    Silent telephone audio is valid text too, but has no white space and few different bytes. Audio
    that is loud enough to have white space has control characters as well.
    """
    head = head[:_TEXT_BYTES]
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = codecs.getincrementaldecoder("utf-16" if wide else "utf-8")().decode(head)
        varied = len(text) < 100 or (not wide and len(set(text)) > 12)
    except UnicodeDecodeError:
        text, varied = head.decode("latin-1"), False
    spaced = len(re.findall(r"[ \t\r\n]", text)) >= len(text) / 200
    return (varied or spaced) and not re.search(r"[\x00-\x08\x0e-\x19]", text)
