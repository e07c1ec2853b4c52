ALTER TABLE _store.instances ADD COLUMN divisor BIGINT;
ALTER TABLE _store.launches ADD COLUMN labels JSON;
ALTER TABLE _store.machines ADD COLUMN reference_seconds DOUBLE;

CREATE TABLE _store.imports (
    import_id VARCHAR NOT NULL,
    campaign VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    imported_at TIMESTAMPTZ NOT NULL,
    source VARCHAR NOT NULL,
    machine VARCHAR,
    time_limit DOUBLE,
    reference_seconds DOUBLE
);

CREATE TABLE _store.outside (
    result_id VARCHAR NOT NULL,
    import_id VARCHAR NOT NULL,
    position BIGINT NOT NULL,
    instance VARCHAR NOT NULL,
    instance_id VARCHAR,
    problem VARCHAR NOT NULL,
    solver VARCHAR NOT NULL,
    run VARCHAR NOT NULL,
    seed BIGINT,
    objective BIGINT,
    mean DOUBLE,
    seconds DOUBLE,
    successes BIGINT,
    runs BIGINT,
    assignment INTEGER[]
);
