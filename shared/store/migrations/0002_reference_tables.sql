CREATE TABLE reference_versions (
    name TEXT NOT NULL,
    version BIGINT NOT NULL,
    layout TEXT NOT NULL,
    row_count BIGINT NOT NULL,
    byte_count BIGINT NOT NULL,
    digest TEXT NOT NULL,
    loaded_at TEXT NOT NULL,
    PRIMARY KEY (name, version)
);

CREATE TABLE reference_parts (
    name TEXT NOT NULL,
    version BIGINT NOT NULL,
    part BIGINT NOT NULL,
    content BYTEA NOT NULL,
    PRIMARY KEY (name, version, part),
    FOREIGN KEY (name, version) REFERENCES reference_versions (name, version)
);
