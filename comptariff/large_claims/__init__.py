"""Large claims: the threshold, the cap, and the loading for the cost above it."""

from comptariff.large_claims.capping import CappedClaims, cap_claims
from comptariff.large_claims.loading import Loading, large_claim_loading
from comptariff.large_claims.settings import LargeClaimSettings
from comptariff.large_claims.tail import TailFit, fit_tail
from comptariff.large_claims.variation import VariedLoading, vary_loading

__all__ = [
    "CappedClaims",
    "LargeClaimSettings",
    "Loading",
    "TailFit",
    "VariedLoading",
    "cap_claims",
    "fit_tail",
    "large_claim_loading",
    "vary_loading",
]
