-- Times are microseconds since 1970, and 0 means "not yet". Headers and bodies are LZ4 blocks.

-- `known_as` is the institution number, or a SPEEDE partner's id: what addresses and tokens name.
CREATE TABLE exchange_participants (
    logon TEXT NOT NULL PRIMARY KEY,
    known_as TEXT NOT NULL UNIQUE,
    institution TEXT NOT NULL,
    qualifier TEXT NOT NULL,
    name TEXT NOT NULL,
    status TEXT NOT NULL,
    edition BIGINT NOT NULL,
    msix BIGINT NOT NULL,
    password_hash TEXT NOT NULL,
    failures BIGINT NOT NULL
);

-- `origin` names the post and the place in it, so that a retry stores nothing twice.
CREATE TABLE exchange_mail (
    id BIGINT NOT NULL PRIMARY KEY,
    origin TEXT NOT NULL UNIQUE,
    test BIGINT NOT NULL,
    sender TEXT NOT NULL,
    mailbox TEXT NOT NULL,
    tray TEXT NOT NULL,
    form TEXT NOT NULL,
    control TEXT NOT NULL,
    remark TEXT NOT NULL,
    posted_at BIGINT NOT NULL,
    delivered_at BIGINT NOT NULL,
    aged_in BIGINT NOT NULL,
    aged_out BIGINT NOT NULL,
    header BYTEA NOT NULL
);
CREATE INDEX exchange_mail_to_pick_up ON exchange_mail (mailbox, test, delivered_at);
CREATE INDEX exchange_mail_to_age_in ON exchange_mail (mailbox, test, aged_in);
CREATE INDEX exchange_mail_to_age_out ON exchange_mail (sender, test, aged_out);
CREATE INDEX exchange_mail_by_control ON exchange_mail (mailbox, test, control) WHERE control <> '';
CREATE INDEX exchange_mail_to_remove ON exchange_mail (delivered_at) WHERE delivered_at > 0;

-- `source` is the X12 that a partner sent, kept to be acknowledged at pickup. It is empty for other mail.
CREATE TABLE exchange_bodies (
    id BIGINT NOT NULL PRIMARY KEY,
    body BYTEA NOT NULL,
    source BYTEA NOT NULL
);

-- What was handed out, to be marked when the client confirms it. `ids` are parted by commas.
CREATE TABLE exchange_receipts (
    receipt TEXT NOT NULL PRIMARY KEY,
    logon TEXT NOT NULL,
    purpose TEXT NOT NULL,
    ids TEXT NOT NULL,
    issued_at BIGINT NOT NULL
);

CREATE TABLE exchange_journal (
    at BIGINT NOT NULL,
    logon TEXT NOT NULL,
    action TEXT NOT NULL,
    test BIGINT NOT NULL,
    mail BIGINT NOT NULL,
    header BYTEA NOT NULL
);
CREATE INDEX exchange_journal_by_time ON exchange_journal (at, mail);

-- One row for each record and each institution that may have it. `state` is held, waiting or sent.
CREATE TABLE exchange_scores (
    id BIGINT NOT NULL PRIMARY KEY,
    origin TEXT NOT NULL UNIQUE,
    test BIGINT NOT NULL,
    institution TEXT NOT NULL,
    exam TEXT NOT NULL,
    student TEXT NOT NULL,
    state TEXT NOT NULL,
    record BYTEA NOT NULL
);
CREATE INDEX exchange_scores_by_state ON exchange_scores (institution, test, state);
CREATE INDEX exchange_scores_by_student ON exchange_scores (institution, test, student);
