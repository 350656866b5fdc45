"""A small invented book, as the values that the warehouse must hold."""

import random
from datetime import date, timedelta
from decimal import Decimal

NACE_CODES = ("01110", "08121", "10711", "41201", "43320", "47110", "86101")
POSTCODES = ("1000", "2000", "4000", "8500", "9000")


def small_book():
    """The rows of each input. Every column of dates or numbers shows how it is written."""
    draw = random.Random(8)

    def euros(low, high):
        return Decimal(draw.randrange(100 * low, 100 * high)) / 100

    exposure = [
        {
            "contract_id": f"00{number}" if number % 2 else f"Liège-{number}",
            "accident_year": year,
            "category": ("worker", "employee")[number % 3 == 0],
            "payroll": Decimal(250_000) if number == 4 else euros(500, 3_000_000),
            "nace_code": NACE_CODES[number % 7],
            "postcode": POSTCODES[number % 5],
            "broker_id": ("Dupré & fils", 'De "Kust"; Oostende, BV', None, "B|7")[number % 4],
            "premium": None if number == 5 else euros(100, 20_000),
            "region": ("Wallonië", "Flandre")[number % 2],
        }
        for number in range(8)
        for year in (2023, 2024)
    ]
    claims = []
    for number in range(9):
        accident = date(2023, 1, 2) + timedelta(39 * number)
        has_annuity = number % 3 == 0
        claim = {
            "claim_id": f"K{number:03}",
            "contract_id": exposure[number]["contract_id"],
            "accident_date": accident,
            "cover": ("occupational", "commute")[number % 4 == 0],
            "birth_date": date(1960 + number, 3, 4 + 3 * number) if has_annuity else None,
            "sex": ("male", "female")[number % 2] if has_annuity else None,
            "indexed": number == 3 if has_annuity else None,
            "disability_degree": (0.07, 0.125, 1.0)[number // 3] if has_annuity else None,
        }
        claims += [
            claim
            | {
                "valuation_date": date(year, 12, 31),
                "paid": euros(-9_000, -1_000) if number == 2 else euros(0, 40_000),
                "case_reserve": euros(0, 9_000) if year == 2023 else Decimal(0),
            }
            for year in (2023, 2024)
        ]
    nace = [{"nace_code": code, "risk_level": str(int(code) % 3 + 1)} for code in NACE_CODES]
    return {"exposure": exposure, "claims": claims, "nace": nace}
