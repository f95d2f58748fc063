"""Protection before the disaster: expected annual loss, the choice of a portfolio, and its appraisal."""
