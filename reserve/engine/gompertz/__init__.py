"""The Gompertz law of mortality, after Carriere."""
