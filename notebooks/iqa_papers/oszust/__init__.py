"""Plumbing for the notebooks `lasso_psd` and `ga_rsim`, whose papers share their data and their protocol."""
