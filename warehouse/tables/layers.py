"""The layers of the layered model, and what the modifiers' weights come from."""

from warehouse.dictionary import Column, Kind, Table

LAYERS = ("count", "primary", "middle", "losses")
_CLAIMS = ("capped_claims.capped",)
_HISTORY = ("expected_losses.losses", "expected_losses.expected")

CLAIM_LAYERS = Table(
    "claim_layers",
    "One row for each layer in which the layered model measures the claims above zero.",
    (
        Column("position", Kind.INTEGER, "The layer's place, from the smallest claims up."),
        Column("layer", Kind.TEXT, '"count", "primary", "middle", or "losses" for whole claims.'),
        Column("limit", Kind.NUMBER, "The most that one claim adds to it.", sources=_CLAIMS),
        Column("mean", Kind.NUMBER, "What a claim adds to it on average.", sources=_CLAIMS),
        *(
            Column(
                f"moment_{name}",
                Kind.NUMBER,
                f'The mean product of a claim\'s amounts in this layer and in "{name}", over the '
                "product of their means.",
                sources=_CLAIMS,
            )
            for name in LAYERS
        ),
    ),
    key=("position",),
)

MODIFIER_COVARIANCES = Table(
    "modifier_covariances",
    "One row for each pair of layers: the covariances of a contract-year's actual / expected.",
    (
        Column("layer", Kind.TEXT, 'A layer; only "losses" unless the model is layered.'),
        Column("other_layer", Kind.TEXT, "The other layer."),
        Column("within", Kind.NUMBER, "Due to chance, at a volume of 1.", sources=_HISTORY),
        Column("between", Kind.NUMBER, "Due to the contract itself.", sources=_HISTORY),
    ),
    key=("layer", "other_layer"),
)
