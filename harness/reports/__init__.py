"""The tables and sentences that commands, notebooks and pages show."""
