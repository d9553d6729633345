"""The report's order and words for a result, so that the page never says anything else."""

from typing import Self

from pydantic import BaseModel, Field

from cmfindex.report.catalogue import ranked
from cmfindex.report.versions import listing, wording
from cmfindex.report.wording import change, is_altered
from cmfindex.results import Result


class FindingWords(BaseModel):
    id: str
    altered: bool = Field(description="Whether speed or pitch differ by more than clocks do.")
    change: str = Field(description='Such as "4.2% slower, same pitch"; empty if there is none.')
    versions: bool = Field(description="Whether it is what two versions of a recording share.")


class ComparisonWords(BaseModel):
    verdict: str
    sensitivity: str
    wholes: dict[str, str] = Field(description="How the two relate, by topic.")
    differences: list[tuple[str, str]] = Field(description="The number and the words of each.")
    unclear: list[str]

    @classmethod
    def of(cls, listed: listing.Listed) -> Self:
        relation = listed.comparison.relation
        return cls(
            verdict=wording.verdict(listed.comparison),
            sensitivity=wording.sensitivity(relation),
            wholes=dict(wording.wholes(relation)),
            differences=[(n, wording.what(each, relation)) for n, each in listed.numbered],
            unclear=[wording.why(each, relation) for each in relation.unclear],
        )


class Wording(BaseModel):
    findings: list[FindingWords] = Field(description="Ranked; those that were set aside last.")
    comparisons: list[ComparisonWords] = Field(description="Its own, or those of its families.")

    @classmethod
    def of(cls, result: Result) -> Self:
        shared = {each.id for family in result.families for each in listing.folded(result, family)}
        findings = sorted(ranked(result.findings), key=lambda each: each.id in shared)
        return cls(
            findings=[
                FindingWords(
                    id=each.id,
                    altered=is_altered(each.evidence),
                    change=change(each.evidence),
                    versions=each.id in shared,
                )
                for each in findings + ranked(result.set_aside)
            ],
            comparisons=[ComparisonWords.of(each) for each in listing.listed(result)],
        )
