"""Find copied stretches of audio, inside one recording and across a case archive."""

from importlib import import_module
from typing import TYPE_CHECKING

from cmfindex.comparisons import (
    ChannelPair,
    Comparison,
    Difference,
    Family,
    Interval,
    Relation,
    Shared,
    Unclear,
    Version,
)
from cmfindex.errors import (
    AudioError,
    CmfindexError,
    DatabaseError,
    FormatError,
    InputError,
    LimitError,
    NotAudioError,
    NotFoundError,
    RevokedError,
)
from cmfindex.records import (
    Audit,
    Case,
    DatabaseStatus,
    File,
    FileCheck,
    Ingestion,
    LogCheck,
    LogEntry,
    Removal,
    Stats,
    StoredResult,
    Token,
    Verification,
)
from cmfindex.results import (
    Decision,
    Dismissed,
    Evidence,
    Finding,
    Group,
    Notice,
    Range,
    Recording,
    Result,
    Skipped,
)
from cmfindex.version import __version__

if TYPE_CHECKING:
    from cmfindex.index import Index
    from cmfindex.report import ReportOptions, write_report
    from cmfindex.validation.experiment import validate
    from cmfindex.validation.rates import Validation

__all__ = [
    "AudioError",
    "Audit",
    "Case",
    "ChannelPair",
    "CmfindexError",
    "Comparison",
    "DatabaseError",
    "DatabaseStatus",
    "Decision",
    "Difference",
    "Dismissed",
    "Evidence",
    "Family",
    "File",
    "FileCheck",
    "Finding",
    "FormatError",
    "Group",
    "Index",
    "Ingestion",
    "InputError",
    "Interval",
    "LimitError",
    "LogCheck",
    "LogEntry",
    "NotAudioError",
    "NotFoundError",
    "Notice",
    "Range",
    "Recording",
    "Relation",
    "Removal",
    "ReportOptions",
    "Result",
    "RevokedError",
    "Shared",
    "Skipped",
    "Stats",
    "StoredResult",
    "Token",
    "Unclear",
    "Validation",
    "Verification",
    "Version",
    "__version__",
    "validate",
    "write_report",
]

# Loaded on first use, since every worker and decoder process imports this package.
_LAZY = {
    "Index": "index",
    "ReportOptions": "report",
    "Validation": "validation.rates",
    "validate": "validation.experiment",
    "write_report": "report",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
