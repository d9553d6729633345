"""What a file is, by its first bytes.

The name counts for one thing only: when the content is nothing known, a name that claims audio
makes the file unreadable evidence rather than something else that lies in the folder.
"""

import codecs
import re
from typing import Literal

from cmfindex.errors import AudioError, NotAudioError

HEAD_BYTES = 4096

Kind = Literal["pcm", "media", "unknown"]
"""`pcm` is worth offering to libsndfile, `media` is for FFmpeg, `unknown` may be anything."""

_PCM = rb"(RIF[FX]|RF64|BW64)....WAVE|riff\x2e\x91|FORM....AIF[FC]|fLaC|caff|\.snd|NIST_1A"
_MEDIA = (
    rb"ID3[\x02-\x04]|OggS|#!AMR|#!iLBC|\x1aE\xdf\xa3|....(ftyp|moov|mdat)|0&\xb2u\x8ef"
    rb"|RIFF....(AVI |QLCM)|FLV\x01|wvpk|MAC \x96|\.RMF|[\x02\x03]dss"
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
_OTHER = {
    rb"%PDF-|\{\\rtf|\xd0\xcf\x11\xe0\xa1\xb1": "a document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|BM....\x00{4}|8BPS"
    rb"|....ftyp(hei[cx]|mif1|avif)": "a picture",
    rb"PK\x03\x04": "an office document or a ZIP archive (archives are not opened)",
    rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|.{257}ustar": (
        "an archive (archives are not opened)"
    ),
    rb"\x7fELF|MZ\x90\x00": "a program",
    rb"SQLite format 3": "a database",
    rb"\x00\x05\x16\x07|\x00\x00\x00\x01Bud1": "macOS metadata",
    rb"MThd": "a MIDI score",
    rb"(\xef\xbb\xbf)?(#EXTM3U|ffconcat |\[playlist\]|v=0\r?\no=)": (
        "a playlist (the files and addresses that it names are not opened)"
    ),
}
_HEADERLESS = re.compile(r"\.(pcm|raw|vox|[au]l|[au]law|mulaw|sln\d*|g7\d\d|gsm)", re.IGNORECASE)
_AUDIO_SUFFIX = re.compile(
    r"\.(3g[2ap]|3gpp|aac|ac3|act|aif[cf]?|amr|ape|asf|au|avi|awb|bwf|caf|ds[2s]|dts|dvf|flac|flv"
    r"|m2ts|m4[abrv]|mk[av]|mov|mp[234]|mpe?g|mpga|msv|mts|mxf|og[agv]|opus|qcp|ra|rf64|rm|shn"
    r"|silk|snd|sph|spx|tta|voc|w64|wave?|web[am]|wm[av]|wv)",
    re.IGNORECASE,
)


def classify(head: bytes, suffix: str) -> Kind:
    """Raises the refusal if the first bytes are enough to tell that no decoder can help."""
    for pattern, what in _OTHER.items():
        if _starts(pattern, head):
            raise NotAudioError(f"it is {what}, not audio")
    if _starts(_PCM, head):
        return "pcm"
    if _starts(_MEDIA, head):
        return "media"
    for pattern, reason in _UNSUPPORTED.items():
        if _starts(pattern, head) and not _is_text(head):
            raise AudioError(reason)
    if not head:
        raise _refusal("it is empty", suffix)
    if _is_text(head) and not _HEADERLESS.fullmatch(suffix):
        raise _refusal("it holds text, not audio", suffix)
    return "unknown"


def unrecognised(suffix: str) -> AudioError:
    """The refusal of a file in which no decoder found a format."""
    if _HEADERLESS.fullmatch(suffix):
        return AudioError(
            "it has no header to give its encoding and sample rate; "
            "convert it to WAV with the recorder's settings and examine that"
        )
    return _refusal("it is in no known audio format", suffix)


def _refusal(finding: str, suffix: str) -> AudioError:
    if _AUDIO_SUFFIX.fullmatch(suffix):
        return AudioError(f"{finding}, although it is named {suffix}; get a new copy or export")
    return NotAudioError(finding)


def _starts(pattern: bytes, head: bytes) -> bool:
    return re.match(pattern, head, re.DOTALL) is not None


def _is_text(head: bytes) -> bool:
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = codecs.getincrementaldecoder("utf-16" if wide else "utf-8")().decode(head)
    except UnicodeDecodeError:
        return False
    return not re.search(r"[\x00-\x08\x0e-\x19]", text)
