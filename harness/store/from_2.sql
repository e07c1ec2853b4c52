ALTER TABLE _store.runs ADD COLUMN off_clock_seconds DOUBLE;
ALTER TABLE _store.runs ADD COLUMN compile_seconds DOUBLE;
ALTER TABLE _store.runs ADD COLUMN harness_seconds DOUBLE;

ALTER TABLE _store.machines ADD COLUMN has_mixed_cores BOOLEAN;

DROP VIEW IF EXISTS _store.late;
