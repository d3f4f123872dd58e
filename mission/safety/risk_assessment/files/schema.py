"""The keys of a risk assessment. Its workbook is read into the same keys."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from mission.formats.names import Name, Prose
from mission.formats.schema_base import Keys, Quantity, Word
from mission.safety.risk_assessment.form_layout import LIMITS
from mission.spelling import normalize_symbols


def _upper(value: Any) -> Any:
    return normalize_symbols(value).upper() if isinstance(value, str) else value


def _listed(value: object) -> object:
    """One measure may be written without a list around it, as the administrative one is."""
    return [value] if isinstance(value, dict) else value


# Such as S3 or F2. The reader checks it against its scale.
Code = Annotated[str, BeforeValidator(_upper)]
Speeds = Quantity | Annotated[list[Quantity], Field(min_length=1)]

LimitKeys: Any = create_model(
    "LimitKeys",
    __base__=Keys,
    **dict[str, Any]({key: (Prose, Field("", title=label)) for key, label in LIMITS.items()}),
)


class ItemKeys(Keys):
    """A row of the assessor's own in form 1."""

    item: Name
    text: Prose = ""


class ColumnKeys(ItemKeys):
    """An entry in a column of the assessor's own."""

    form: Annotated[Literal["2", "3", "4", "stopping", "harm rate", "lost days"], Word]


class ThresholdKeys(Keys):
    p1: Quantity
    p2: Quantity
    p3: Quantity


class LinkedKeys(Keys):
    file: str
    time: Quantity | None = None


class MeasureKeys(Keys):
    category: Annotated[str, Word]
    design: Prose = ""
    safeguards: Prose = ""
    control_system: Prose = ""
    effect: Code | LinkedKeys
    score: Quantity | None = None
    information: Prose = ""


class AdministrativeKeys(Keys):
    measure: Prose = ""
    effect: Code


class StoppingKeys(Keys):
    time: Quantity
    machine_speed: Speeds | None = None
    opening: Quantity | None = None
    gap: Quantity | None = None
    workpiece: Quantity | None = None
    hand_speed: Speeds | None = None
    separation: Quantity | None = None


class ChannelKeys(Keys):
    count: Quantity | None = None
    rate: Quantity
    dangerous: Quantity | None = None
    check: Quantity


class HarmRateKeys(Keys):
    event_rate: Quantity
    exposure: Quantity | None = None
    harm_share: Quantity | None = None
    coverage: Quantity | None = None
    channel: ChannelKeys | None = None
    target: Quantity | None = None


class HazardKeys(Keys):
    name: Name
    machine: Prose = ""
    task: Prose = ""
    people: Prose = ""
    source: Prose = ""
    situation: Prose = ""
    harm: Prose = ""
    human_zone: Prose = ""
    machine_zone: Prose = ""
    shared_zone: Prose = ""
    severity: Code | None = None
    probability: Code | LinkedKeys | None = None
    score: Quantity | None = None
    frequency: Code | None = None
    protective: Annotated[list[MeasureKeys], BeforeValidator(_listed)] = []
    residual_risk: Prose = ""
    administrative: AdministrativeKeys | None = None
    remarks: Prose = ""
    stopping: StoppingKeys | None = None
    harm_rate: HarmRateKeys | None = None
    other: list[ColumnKeys] = []


class AccidentKeys(Keys):
    name: Name
    period: Quantity | None = None
    deaths: Quantity | None = None
    disabilities: Quantity | None = None
    disability_days: Quantity | None = None
    absences: Quantity | None = None
    absence_days: Quantity | None = None
    other: list[ColumnKeys] = []


class AssessmentKeys(Keys):
    format: Quantity | None = None
    name: Name = ""
    description: Prose = ""
    assessor: Prose = ""
    date: Prose = ""
    limits: LimitKeys | None = None
    other: list[ItemKeys] = []
    thresholds: ThresholdKeys | None = None
    hazards: Annotated[list[HazardKeys], Field(min_length=1)]
    accidents: list[AccidentKeys] = []
