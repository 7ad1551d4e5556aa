--liquibase formatted sql

--changeset gatehouse:people
CREATE TABLE IF NOT EXISTS person (
    id VARCHAR(64) PRIMARY KEY,
    idp VARCHAR(64) NOT NULL,
    names VARCHAR NOT NULL,
    sealed VARCHAR NOT NULL,
    seen_at BIGINT NOT NULL
);

--changeset gatehouse:directory
CREATE TABLE IF NOT EXISTS directory_entry (
    id VARCHAR(64) PRIMARY KEY,
    collection VARCHAR(200) NOT NULL,
    name_hash VARCHAR(64) NOT NULL,
    external_hash VARCHAR(64) NOT NULL,
    deleted BOOLEAN NOT NULL,
    seq BIGINT NOT NULL,
    sealed VARCHAR NOT NULL
);
CREATE INDEX IF NOT EXISTS directory_entry_name ON directory_entry (collection, name_hash);
CREATE INDEX IF NOT EXISTS directory_entry_external ON directory_entry (collection, external_hash);
CREATE INDEX IF NOT EXISTS directory_entry_seq ON directory_entry (seq);
INSERT INTO counter SELECT 'DIRECTORY', 0 WHERE NOT EXISTS (SELECT 1 FROM counter WHERE name = 'DIRECTORY');
