CREATE TABLE tokens (
    id TEXT NOT NULL PRIMARY KEY,
    digest TEXT NOT NULL UNIQUE,
    institution TEXT NOT NULL,
    label TEXT NOT NULL,
    scopes TEXT NOT NULL,
    calls_per_minute BIGINT NOT NULL,
    created_at TEXT NOT NULL,
    revoked_at TEXT
);
