"""One verified run, its identity and its provenance."""
