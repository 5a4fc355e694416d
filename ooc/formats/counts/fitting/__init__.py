"""From listed counts to the polynomials that they fit."""
