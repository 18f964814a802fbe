-- Each record is a message of medicaid.proto in its wire form. The other columns are for finding it.

CREATE TABLE medicaid_pools (
    version BIGINT NOT NULL PRIMARY KEY,
    digest TEXT NOT NULL,
    parts BIGINT NOT NULL,
    loaded_at TEXT NOT NULL
);

-- Only the newest pool keeps its parts.
CREATE TABLE medicaid_pool_parts (
    version BIGINT NOT NULL,
    part BIGINT NOT NULL,
    record BYTEA NOT NULL,
    PRIMARY KEY (version, part)
);

CREATE TABLE medicaid_students (
    provider TEXT NOT NULL,
    id TEXT NOT NULL,
    outcome BIGINT NOT NULL,
    record BYTEA NOT NULL,
    PRIMARY KEY (provider, id)
);

CREATE TABLE medicaid_claims (
    cin TEXT NOT NULL,
    month TEXT NOT NULL,
    code TEXT NOT NULL,
    provider TEXT NOT NULL,
    status BIGINT NOT NULL,
    record BYTEA NOT NULL,
    PRIMARY KEY (cin, month, code, provider)
);

CREATE INDEX medicaid_claims_by_status ON medicaid_claims (status, provider);

-- The report of each batch that was applied.
CREATE TABLE medicaid_batches (
    digest TEXT NOT NULL PRIMARY KEY,
    applied_at TEXT NOT NULL,
    record BYTEA NOT NULL
);
