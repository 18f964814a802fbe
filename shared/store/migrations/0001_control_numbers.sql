CREATE TABLE control_numbers (
    sender TEXT NOT NULL,
    receiver TEXT NOT NULL,
    last_used BIGINT NOT NULL,
    PRIMARY KEY (sender, receiver)
);
