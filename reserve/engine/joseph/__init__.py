"""Joseph's valuation of whole-life assurances from the moments of the sums assured."""
