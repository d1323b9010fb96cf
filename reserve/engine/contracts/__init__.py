"""Contracts: each turns its terms and a basis into outcomes."""
