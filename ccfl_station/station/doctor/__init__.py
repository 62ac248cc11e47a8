"""Checking a bench with no board powered."""
