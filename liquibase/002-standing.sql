--liquibase formatted sql

-- The defaults say that an existing entry has ended nothing, so what was issued before this upgrade stays valid.

--changeset gatehouse:entry-standing
ALTER TABLE config_entry ADD COLUMN IF NOT EXISTS valid_since BIGINT DEFAULT 0 NOT NULL;
ALTER TABLE config_entry ADD COLUMN IF NOT EXISTS secret_since BIGINT DEFAULT 0 NOT NULL;
ALTER TABLE config_entry ADD COLUMN IF NOT EXISTS realm VARCHAR(64);

--changeset gatehouse:refresh-issued-at
ALTER TABLE grant_secret ADD COLUMN IF NOT EXISTS issued_at BIGINT DEFAULT 0 NOT NULL;
