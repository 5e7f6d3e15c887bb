"""What only the notebooks need: the study and its runner, the scorecard, and the layout of figures."""
