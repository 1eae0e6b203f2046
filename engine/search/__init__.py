"""Climbing a function of the parameters: for the bound M, and for the modes of the posterior."""
