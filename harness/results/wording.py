"""The words and number formats that all reports share."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from harness.results.scores import CampaignScores, ProblemScores, Score
from harness.tables.model import MISSING

_NAMES_SHOWN = 8


@dataclass(frozen=True)
class Terms:
    problem: str
    objective: str


TERMS = {"coloring": Terms("graph coloring", "Colors")}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def decimals(value: Fraction | float, places: int = 2) -> str:
    """Halves round up, as a reader who checks by hand expects."""
    scaled = int(abs(Fraction(value)) * 10**places + Fraction(1, 2))
    whole, part = divmod(scaled, 10**places)
    return f"{'-' if value < 0 and scaled else ''}{whole}.{part:0{places}}"


def compact(value: float | None) -> str:
    """Three significant digits, with k, M, G or T."""
    if value is None:
        return MISSING
    value = float(f"{value:.3g}")
    power = next((power for power in (4, 3, 2, 1) if value >= 1000**power), 0)
    return f"{value / 1000**power:g}{' kMGT'[power].strip()}"


def thousands(value: float | None) -> str:
    if value is None:
        return MISSING
    return f"{value / 1000:.0f}" if value >= 9_950 else f"{value / 1000:.2g}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return MISSING
    return f"{seconds:.{3 if seconds < 1 else 2 if seconds < 10 else 1}f}"


def mean_objective(score: Score, seeds: int) -> str:
    """The mean as the paper shows it. A failed or missing run is never left out in silence."""
    if score.skipped == score.runs:
        return "skipped"
    if score.mean is None:
        if score.failed_k is None:
            return "failed"
        unsolved = score.failures - score.faults
        return f"> {score.failed_k}" + (f" ({unsolved}/{seeds})" if unsolved < seeds else "")
    return decimals(score.mean) + (f" ({score.solved}/{seeds})" if score.solved < seeds else "")


def title(campaign: CampaignScores, results: ProblemScores) -> str:
    return f"{campaign.name}: {TERMS[results.problem].problem}"


def problem_notes(results: ProblemScores) -> list[str]:
    if not results.declining:
        return []
    return [f"Left out, as not made for this problem: {listed(results.declining)}."]


def campaign_notes(campaign: CampaignScores) -> list[str]:
    notes = []
    if campaign.stored_runs < campaign.planned_runs:
        notes.append(
            f"The campaign is not finished: {campaign.stored_runs:,} of"
            f" {counted(campaign.planned_runs, 'run')} are stored."
        )
    if campaign.faults:
        notes.append(
            f"{counted(campaign.faults, 'run')} ended as invalid, error or timeout; each counts as"
            " a failure. The column 'error' of the view 'runs' says why."
        )
    if campaign.budget["seconds"] is not None and len(campaign.cpus) > 1:
        notes.append(
            "These time-limited runs come from different processors, so their budgets were not"
            f" equal: {listed(campaign.cpus)}."
        )
    return notes
