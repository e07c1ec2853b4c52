-- The views in the main schema are public. The tables in _store may change with a migration.
-- There are no indexes, which would be loaded at every open. A table's first column is its key.
CREATE SCHEMA _store;

CREATE TABLE _store.schema_version (version INTEGER NOT NULL);

CREATE TABLE _store.instances (
    instance_id VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    problem VARCHAR NOT NULL,
    variables BIGINT NOT NULL,
    constraints BIGINT NOT NULL,
    catalog_name VARCHAR,
    content BLOB NOT NULL  -- A NumPy .npz file.
);

-- Apart from the instance, because the same content may come again with a better-known value.
CREATE TABLE _store.bounds (
    bound_id VARCHAR NOT NULL,
    instance_id VARCHAR NOT NULL,
    best_known BIGINT,
    lower_bound BIGINT NOT NULL
);

CREATE TABLE _store.cells (
    cell_id VARCHAR NOT NULL,
    instance_id VARCHAR NOT NULL,
    solver VARCHAR NOT NULL,
    solver_version VARCHAR NOT NULL,
    params JSON NOT NULL,
    budget JSON NOT NULL
);

-- One row each time a campaign is run. The latest of a name defines that campaign.
CREATE TABLE _store.launches (
    launch_id VARCHAR NOT NULL,
    campaign VARCHAR NOT NULL,
    started_at TIMESTAMPTZ NOT NULL,
    budget JSON NOT NULL,
    seeds BIGINT[] NOT NULL,
    cells STRUCT(cell_id VARCHAR, instance VARCHAR)[] NOT NULL
);

CREATE TABLE _store.machines (
    machine_id VARCHAR NOT NULL,
    host VARCHAR NOT NULL,
    cpu VARCHAR NOT NULL,
    platform VARCHAR NOT NULL,
    versions JSON NOT NULL
);

CREATE TABLE _store.runs (
    run_id VARCHAR NOT NULL,
    cell_id VARCHAR NOT NULL,
    seed BIGINT NOT NULL,
    machine_id VARCHAR,
    finished_at TIMESTAMPTZ NOT NULL,
    status VARCHAR NOT NULL,
    objective BIGINT,
    conflicts BIGINT,
    last_k BIGINT,
    iterations BIGINT,
    evaluations BIGINT,
    seconds DOUBLE,
    evaluations_to_best BIGINT,
    seconds_to_best DOUBLE,
    assignment INTEGER[],
    distinct_values BIGINT,
    proved_bound BIGINT,
    error VARCHAR,
    history STRUCT(
        k BIGINT, objective BIGINT, tries BIGINT, conflicts BIGINT,
        iterations BIGINT, evaluations BIGINT, seconds DOUBLE
    )[] NOT NULL,
    trace BIGINT[][] NOT NULL
);

CREATE VIEW _store.campaigns AS
SELECT * FROM _store.launches
QUALIFY row_number() OVER (PARTITION BY campaign ORDER BY started_at DESC, launch_id) = 1;

CREATE VIEW _store.campaign_cells AS
SELECT campaign, position, cell.cell_id, cell.instance
FROM (
    SELECT campaign, unnest(cells) AS cell, generate_subscripts(cells, 1) AS position
    FROM _store.campaigns
);

CREATE VIEW _store.campaign_seeds AS
SELECT campaign, unnest(seeds) AS seed FROM _store.campaigns;

CREATE VIEW instances AS
SELECT instance_id, name AS instance, problem, variables, constraints, best_known, lower_bound,
    catalog_name
FROM _store.instances
LEFT JOIN (
    SELECT instance_id, min(best_known) AS best_known, max(lower_bound) AS lower_bound
    FROM (
        SELECT instance_id, best_known, lower_bound FROM _store.bounds
        UNION ALL
        SELECT instance_id, NULL, proved_bound FROM _store.runs JOIN _store.cells USING (cell_id)
        WHERE proved_bound IS NOT NULL
    )
    GROUP BY instance_id
) USING (instance_id);

CREATE VIEW runs AS
SELECT run_id, instance, problem, solver, seed, status, objective, best_known, conflicts,
    iterations, evaluations, seconds, evaluations_to_best, seconds_to_best, assignment, error,
    host, finished_at
FROM _store.runs
JOIN _store.cells USING (cell_id)
JOIN main.instances USING (instance_id)
LEFT JOIN _store.machines USING (machine_id);

CREATE VIEW campaign_runs AS
SELECT run_id, listed.instance, problem, solver, seed, status, objective, best_known, conflicts,
    iterations, evaluations, seconds, evaluations_to_best, seconds_to_best, assignment, error,
    host, finished_at, campaign
FROM _store.runs
JOIN _store.campaign_cells AS listed USING (cell_id)
JOIN _store.campaign_seeds USING (campaign, seed)
JOIN _store.cells USING (cell_id)
JOIN main.instances USING (instance_id)
LEFT JOIN _store.machines USING (machine_id);

CREATE VIEW campaigns AS
SELECT campaign, started_at, budget, seeds, len(cells) * len(seeds) AS planned_runs
FROM _store.campaigns;

CREATE VIEW run_details AS
SELECT run_id, instance_id, solver_version, params, budget, last_k, distinct_values, proved_bound,
    objective <= lower_bound AS optimal, cpu, platform, versions
FROM _store.runs
JOIN _store.cells USING (cell_id)
JOIN main.instances USING (instance_id)
LEFT JOIN _store.machines USING (machine_id);

CREATE VIEW history AS
SELECT run_id, step, entry.*
FROM (
    SELECT run_id, generate_subscripts(history, 1) AS step, unnest(history) AS entry
    FROM _store.runs
);

CREATE VIEW traces AS
SELECT run_id, point[1] AS k, point[2] AS attempt, point[3] AS iteration, point[4] AS conflicts,
    point[5] AS fewest, point[6] AS most
FROM (SELECT run_id, unnest(trace) AS point FROM _store.runs);
