"""Plumbing for the notebooks `lasso_psd` and `ga_rsim`: their data, their layout and their scorecards."""
