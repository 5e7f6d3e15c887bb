"""The few compiled loops that pay. They are general, and know no metric."""
