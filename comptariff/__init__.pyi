from .brokers import BrokerSettings, score_brokers
from .commercial import (
    CommercialSettings,
    commercial_rates,
    impact,
    new_business_rates,
)
from .credibility import fit_jewell
from .development import (
    DevelopmentSettings,
    annual_triangles,
    build_triangles,
    claim_history,
    claim_states,
    develop,
    develop_triangle,
)
from .errors import ComptariffError, ConvergenceError, InputError
from .glmm import fit_glmm, tweedie_deviance
from .large_claims import (
    LargeClaimSettings,
    cap_claims,
    fit_tail,
    large_claim_loading,
    vary_loading,
)
from .level import LevelSettings, level_change, rate_level
from .quotes import QuoteSettings, compare_quotes
from .rating import (
    ExperienceSettings,
    ModelSettings,
    RatingTables,
    claim_layers,
    describe_risks,
    fit_layered,
    fit_rating_model,
    fit_zones,
    loss_experience,
    plan_model,
    rate_experience,
)
from .reserves import ReserveSettings, convert_reserves, life_annuity, restate_history, select_curve
from .run.tariff_run import TariffRun, run_tariff
from .simulator import simulate_book
from .solvency import SolvencySettings, brokers_as_market, solvency_margins
from .validation import revalued_claims, validate

__version__: str

__all__ = [
    "BrokerSettings",
    "CommercialSettings",
    "ComptariffError",
    "ConvergenceError",
    "DevelopmentSettings",
    "ExperienceSettings",
    "InputError",
    "LargeClaimSettings",
    "LevelSettings",
    "ModelSettings",
    "QuoteSettings",
    "RatingTables",
    "ReserveSettings",
    "SolvencySettings",
    "TariffRun",
    "annual_triangles",
    "brokers_as_market",
    "build_triangles",
    "cap_claims",
    "claim_history",
    "claim_layers",
    "claim_states",
    "commercial_rates",
    "compare_quotes",
    "convert_reserves",
    "describe_risks",
    "develop",
    "develop_triangle",
    "fit_glmm",
    "fit_jewell",
    "fit_layered",
    "fit_rating_model",
    "fit_tail",
    "fit_zones",
    "impact",
    "large_claim_loading",
    "level_change",
    "life_annuity",
    "loss_experience",
    "new_business_rates",
    "plan_model",
    "rate_experience",
    "rate_level",
    "restate_history",
    "revalued_claims",
    "run_tariff",
    "score_brokers",
    "select_curve",
    "simulate_book",
    "solvency_margins",
    "tweedie_deviance",
    "validate",
    "vary_loading",
]
