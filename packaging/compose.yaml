# Gatehouse with PostgreSQL, on this machine's port 8080. docs/deployment.md says how to make the two secrets.
services:
  gatehouse:
    build: { context: .., dockerfile: packaging/Dockerfile }
    restart: unless-stopped
    stop_grace_period: 60s
    ports: ["127.0.0.1:8080:8080"]
    environment:
      GATEHOUSE_BASE_URL: http://localhost:8080
      GATEHOUSE_DB_URL: jdbc:postgresql://database/gatehouse
      GATEHOUSE_DB_USER: gatehouse
      GATEHOUSE_DB_PASSWORD_FILE: /run/secrets/db-password
      GATEHOUSE_MASTER_KEY_FILE: /run/secrets/master-key
    secrets: [db-password, master-key]
    depends_on:
      database: { condition: service_healthy }
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: gatehouse
      POSTGRES_PASSWORD_FILE: /run/secrets/db-password
    secrets: [db-password]
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=gatehouse]
      interval: 3s
      retries: 20
secrets:
  db-password: { file: secrets/db-password }
  master-key: { file: secrets/master-key }
volumes:
  database:
