--liquibase formatted sql

-- The audit trail's events, counted by the hour. A slot is the number of hours since 1970.

--changeset gatehouse:traffic
CREATE TABLE IF NOT EXISTS traffic_count (
    dimension VARCHAR(8) NOT NULL,
    slot BIGINT NOT NULL,
    server VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    allowed BIGINT NOT NULL,
    denied BIGINT NOT NULL,
    calls BIGINT NOT NULL,
    errors BIGINT NOT NULL,
    total_ms BIGINT NOT NULL,
    slowest_ms BIGINT NOT NULL,
    PRIMARY KEY (dimension, slot, server, name)
);
CREATE INDEX IF NOT EXISTS traffic_count_server ON traffic_count (server, dimension, slot);
INSERT INTO counter SELECT 'COUNTED', 0 WHERE NOT EXISTS (SELECT 1 FROM counter WHERE name = 'COUNTED');
