ALTER TABLE _store.runs ADD COLUMN off_clock_seconds DOUBLE;
ALTER TABLE _store.runs ADD COLUMN compile_seconds DOUBLE;
ALTER TABLE _store.runs ADD COLUMN harness_seconds DOUBLE;
ALTER TABLE _store.runs ADD COLUMN claimed_bound BIGINT;
ALTER TABLE _store.runs ADD COLUMN packages JSON;

ALTER TABLE _store.machines ADD COLUMN has_mixed_cores BOOLEAN;

DROP VIEW IF EXISTS _store.late;

ALTER TABLE _store.launches
    ADD COLUMN namings STRUCT(instance_id VARCHAR, instance VARCHAR, naming_id VARCHAR)[];

CREATE TABLE _store.namings (naming_id VARCHAR NOT NULL, labels JSON, words VARCHAR[]);

ALTER TABLE _store.instances ADD COLUMN problem_code VARCHAR;
