"""The steps of a quarter's run, in order."""

from assets.steps import claims, commercial, data, development, market, publishing, rating

STEPS = (
    data.known_inputs,
    claims.best_estimates,
    claims.capped_claims,
    claims.loss_experience,
    rating.zones,
    rating.relativities,
    development.triangles,
    development.link_ratios,
    development.large_claim_loading,
    development.level_walk,
    development.level_change,
    commercial.experience_rating,
    market.broker_scores,
    market.solvency_margins,
    market.quote_comparison,
    commercial.tariff,
    commercial.impact_segments,
    rating.validation,
    publishing.published_tariff,
)
