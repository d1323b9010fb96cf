"""Reserves for annuities, assurances and claims, at a stated probability."""
