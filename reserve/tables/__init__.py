"""Mortality tables, improvement scales and interest curves."""
