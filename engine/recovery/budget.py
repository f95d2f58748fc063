"""The budget constraint."""

# Spending may pass the budget by this share, which is rounding and no more.
BUDGET_TOLERANCE = 1e-9


def affordable(spent: float, budget: float) -> bool:
    return spent <= budget * (1 + BUDGET_TOLERANCE)
