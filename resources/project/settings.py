"""The settings of a project: `tariff.toml`."""

import tomllib
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Self, get_args

from pydantic import BaseModel, Field, ValidationError, field_validator, model_validator

from comptariff.brokers import BrokerSettings
from comptariff.commercial import Adjustment, CommercialSettings
from comptariff.development import DevelopmentSettings
from comptariff.errors import InputError, did_you_mean
from comptariff.large_claims import LargeClaimSettings
from comptariff.level import LevelSettings
from comptariff.monitoring import MonitoringSettings
from comptariff.quotes import QuoteSettings
from comptariff.rating import ExperienceSettings, ModelSettings
from comptariff.report import ReportSettings
from comptariff.reserves import ReserveSettings
from comptariff.run.findings import PlausibilitySettings
from comptariff.section import Section
from comptariff.solvency import SolvencySettings
from resources.project.unattended import AlertSettings, ScheduleSettings, SourceSettings
from resources.readers import InputSettings, decode_text
from resources.readers.settings import DEFAULT_TIME_ZONE, TheirName
from warehouse.tables.inputs import INPUTS

SETTINGS_FILE = "tariff.toml"
READING = ("columns", "inputs")
NOT_FOR_PRICING = (*READING, "publishing", "schedule", "execution", "sources", "alerts")


class PublishingSettings(Section):
    require_approval: bool = False
    """Whether `comptariff price` quotes only from a version that `comptariff approve` has
    recorded."""


class ExecutionSettings(Section):
    dask_scheduler: str | None = None
    """The address of a Dask scheduler, such as "tcp://10.0.0.5:8786", to run the steps on."""
    wait_seconds: int = Field(default=3600, ge=0)
    """How long a run waits for another run of the project before it gives up."""


class Settings(Section):
    columns: dict[str, dict[str, TheirName]] = Field(default_factory=dict)
    """For each input, our name for a column and the name that your files use. An amount may be a
    list of columns to add up; in exposure, also a table with a column for each category."""
    inputs: InputSettings = InputSettings()
    """How the input files are written, where they leave it open."""
    sources: dict[str, SourceSettings] = Field(default_factory=dict)
    """A database that an input is pulled from. Write one such table for each, with the input's
    name: [sources.claims]."""
    plausibility: PlausibilitySettings = PlausibilitySettings()
    """The tests that stop a book from being priced when it may have been misread."""
    reserves: ReserveSettings = ReserveSettings()
    """How legal annuity reserves become best estimates."""
    large_claims: LargeClaimSettings = LargeClaimSettings()
    """Where claims are capped, and how the excess is loaded back."""
    model: ModelSettings = ModelSettings()
    """The rating model: who pays more than whom."""
    experience: ExperienceSettings = ExperienceSettings()
    """How far a contract's own losses move its rate."""
    development: DevelopmentSettings = DevelopmentSettings()
    """How link ratios are selected."""
    level: LevelSettings = LevelSettings()
    """The overall rate level."""
    brokers: BrokerSettings = BrokerSettings()
    """The test of each broker's losses."""
    solvency: SolvencySettings = SolvencySettings()
    """The loss-ratio mixed model and its solvency margins."""
    quotes: QuoteSettings = QuoteSettings()
    """The comparison of competitors' quotes."""
    commercial: CommercialSettings = CommercialSettings()
    """From pure rates to the rates that are sold."""
    adjustments: tuple[Adjustment, ...] = ()
    """Multipliers that judgement lays over the fitted rates. Write one such table for each."""
    monitoring: MonitoringSettings = MonitoringSettings()
    """The comparison of earlier tariffs with what has happened since."""
    report: ReportSettings = ReportSettings()
    """What the committee's documents are called."""
    publishing: PublishingSettings = PublishingSettings()
    """Which published version is in force."""
    schedule: ScheduleSettings = ScheduleSettings()
    """When `comptariff ui` runs a quarter by itself."""
    alerts: AlertSettings = AlertSettings()
    """Who is told how an unattended run ended. It is off without `to` or `webhook_variable`."""
    execution: ExecutionSettings = ExecutionSettings()
    """Where a run's steps are computed."""

    @property
    def reading(self) -> str:
        """The settings that decide what the input files are taken to hold."""
        return self.model_dump_json(include=set(READING))

    @field_validator("columns", mode="before")
    @classmethod
    def _are_names(cls, columns: Any) -> Any:
        for name, mapping in columns.items() if isinstance(columns, dict) else ():
            for ours, theirs in mapping.items() if isinstance(mapping, dict) else ():
                parts = theirs.values() if isinstance(theirs, dict) else theirs
                if not isinstance(parts, Collection) or not all(isinstance(p, str) for p in parts):
                    raise ValueError(f"{name}.{ours} must be a name in quotes, or a list of names")
        return columns

    @field_validator("sources", "columns")
    @classmethod
    def _known_inputs(cls, columns: dict[str, Any]) -> dict[str, Any]:
        for name in columns.keys() - INPUTS.keys():
            raise ValueError(f'there is no input "{name}".{did_you_mean(name, INPUTS)}')
        return columns

    @field_validator("sources", mode="before")
    @classmethod
    def _a_table_for_each_source(cls, sources: Any) -> Any:
        # Pydantic's own message would repeat the value, which may be a URL with its password.
        tables = sources.values() if isinstance(sources, dict) else [None]
        if not all(isinstance(table, dict | SourceSettings) for table in tables):
            raise ValueError("write a table such as [sources.claims], with url_variable and query")
        return sources

    @model_validator(mode="after")
    def _inputs_follow_the_projects_zone(self) -> Self:
        if self.inputs.time_zone is None and self.schedule.time_zone != DEFAULT_TIME_ZONE:
            inputs = self.inputs.model_copy(update={"time_zone": self.schedule.time_zone})
            object.__setattr__(self, "inputs", inputs)
        return self


def for_pricing(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that can change a result, given the same rows in the warehouse."""
    return {name: section for name, section in settings.items() if name not in NOT_FOR_PRICING}


def read_settings(path: Path) -> Settings:
    """The settings in a file; the defaults if there is no such file."""
    return settings_of(read_document(path))


def settings_of(document: Mapping[str, Any]) -> Settings:
    """The settings in a mapping that is shaped like the file."""
    if not isinstance(document, Mapping):
        raise InputError(f"settings: give a dict shaped like {SETTINGS_FILE}.")
    settings, problems = _validated(document)
    if problems:
        raise InputError("\n".join(problems))
    return settings


def readable_settings(path: Path) -> tuple[Settings, list[str]]:
    """The sections that are right, so that the inputs can be checked too; and the problems."""
    return _validated(read_document(path))


def _validated(document: Mapping[str, Any]) -> tuple[Settings, list[str]]:
    try:
        return Settings.model_validate(document), []
    except ValidationError as error:
        wrong = {problem["loc"][0] for problem in error.errors()}
        right = {name: section for name, section in document.items() if name not in wrong}
        problems = dict.fromkeys(_explain(problem) for problem in error.errors())
        return Settings.model_validate(right), list(problems)


def read_document(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode_text(path.read_bytes(), path.name))
    except FileNotFoundError:
        names = [other.name for other in path.parent.glob("*") if "toml" in other.name.lower()]
        if near := get_close_matches(path.name, names, n=1, cutoff=0.75):
            raise InputError(
                f'There is no {path.name}, but there is "{near[0]}". Rename it, or move it away.'
            ) from None
        return {}
    except OSError as error:
        raise InputError(f"{path.name}: cannot be read ({error.strerror}).") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path.name}: {error}. Text goes in straight double quotes, and numbers are written "
            "as 250000 or 0.02."
        ) from error


def sections_of(annotation: Any) -> list[type[BaseModel]]:
    """The groups of settings that a field can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for part in get_args(annotation) for section in sections_of(part)]


def _keys_at(location: Sequence[int | str]) -> list[str]:
    section: type[BaseModel] = Settings
    for name in location:
        if name in section.model_fields:
            section = next(iter(sections_of(section.model_fields[str(name)].annotation)), section)
    return list(section.model_fields)


def _explain(problem: Mapping[str, Any]) -> str:
    *tables, key = [part for part in problem["loc"] if isinstance(part, str)]
    message = problem["msg"].removeprefix("Value error, ")
    first, *inside = problem["loc"]
    if inside and isinstance(inside[0], int):
        where = ", ".join([f"[[{first}]] number {inside[0] + 1}", *map(str, inside[1:])])
    elif isinstance(problem["input"], dict):
        where = f"[{'.'.join([*tables, key])}]"
    else:
        where = f"[{'.'.join(tables)}] {key}" if tables else key
    if problem["type"] == "extra_forbidden":
        known = _keys_at(tables)
        message = "no such setting." + (
            _home_of(key) or did_you_mean(key, known) or f" Choose from: {', '.join(known)}."
        )
    elif problem["type"] == "tuple_type" and not tables and isinstance(problem["input"], dict):
        message = f"write [[{key}]], with two brackets, above each entry"
    elif problem["type"] not in ("value_error", "missing"):
        message = f"{message.replace('Input should', 'must')}, not {problem['input']!r}"
    return f"{SETTINGS_FILE}, {where}: {message}{'' if message.endswith(('.', '?')) else '.'}"


def _home_of(key: str) -> str:
    """Where a setting belongs that was put under the wrong heading."""
    homes = [name for name in Settings.model_fields if key in _keys_at([name])]
    return f" It belongs under [{homes[0]}]." if homes and key not in Settings.model_fields else ""
