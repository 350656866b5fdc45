"""chainladder: the chain-ladder reserve of every triangle that the package ships, as JSON."""

import json
import sys
import warnings
from pathlib import Path

import chainladder as cl
import numpy as np
import pandas as pd
from chainladder.utils.data._manifest import SAMPLES

warnings.simplefilter("ignore")
FOLDER = Path(cl.__file__).parent / "utils" / "data"


def reserves(triangle):
    """By index and column. A sum over origins, in which a blank counts as nothing."""
    triangle = triangle.set_backend("numpy")
    return np.nansum(cl.Chainladder().fit(triangle).ibnr_.values, axis=(2, 3))


found = []
for name, sample in SAMPLES.items():
    path, index = FOLDER / f"{name}.csv", sample["index"] or []
    if name.startswith("clrd"):
        # Some groups share a name, which the package's own index would add together.
        index = ["GRCODE", "LOB"]
        triangle = cl.Triangle(pd.read_csv(path), **(sample | {"index": index}))
    else:
        triangle = cl.load_sample(name)
    if triangle.shape[-1] == 1:
        # One diagonal only, on which the package's own chain ladder fails.
        continue
    if name == "prism":
        # Its index is the single claim, so the triangles are those of the lines.
        index, triangle = ["Line"], triangle.groupby("Line").sum()
    for row, by_column in zip(triangle.index.to_dict("records"), reserves(triangle), strict=True):
        for column, reserve in zip(triangle.columns, by_column, strict=True):
            found.append(
                {
                    "file": str(path),
                    "columns": {
                        "accident_year": sample["origin"],
                        "age": sample["development"],
                        "amount": column,
                    },
                    "where": {key: str(row[key]) for key in index},
                    "incremental": not sample["cumulative"],
                    "reserve": float(reserve),
                }
            )
Path(sys.argv[1]).write_text(json.dumps(found))
