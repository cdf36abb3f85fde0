# A team server. Copy deploy/compose.env.example to .env, fill it in, and run `docker compose up --detach`.
# docs/server.md has the rest.

x-denpa: &denpa
  image: denpa:local
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - files:/var/lib/denpa
    - kernels:/var/cache/denpa
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-settings: &settings
  DENPA_DATABASE_URL: postgresql://denpa:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/denpa
  DENPA_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  DENPA_STORAGE_URL: /var/lib/denpa/files
  DENPA_DATA_DIR: /var/lib/denpa
  DENPA_HEARTBEAT_FILE: /tmp/denpa-heartbeat
  # From .env. One that is empty there has its default.
  DENPA_PUBLIC_URL: ${DENPA_PUBLIC_URL:-}
  DENPA_WORKER_CORES: ${DENPA_WORKER_CORES:-}
  DENPA_WORKER_MEMORY: ${DENPA_WORKER_MEMORY:-}
  DENPA_WORKER_LABELS: ${DENPA_WORKER_LABELS:-}
  DENPA_WORKER_IDLE_EXIT: ${DENPA_WORKER_IDLE_EXIT:-}
  DENPA_WORKER_TIME_LIMIT: ${DENPA_WORKER_TIME_LIMIT:-}
  DENPA_LEASE_SECONDS: ${DENPA_LEASE_SECONDS:-}
  DENPA_MAX_ATTEMPTS: ${DENPA_MAX_ATTEMPTS:-}
  DENPA_CHECKPOINT_SECONDS: ${DENPA_CHECKPOINT_SECONDS:-}
  DENPA_COMPILE_AHEAD: ${DENPA_COMPILE_AHEAD:-}
  DENPA_SHUTDOWN_SECONDS: ${DENPA_SHUTDOWN_SECONDS:-}
  DENPA_STORAGE_PATIENCE_SECONDS: ${DENPA_STORAGE_PATIENCE_SECONDS:-}
  DENPA_MAX_JOB_MEMORY: ${DENPA_MAX_JOB_MEMORY:-}
  DENPA_MAX_JOB_SECONDS: ${DENPA_MAX_JOB_SECONDS:-}
  DENPA_MAX_SWEEP_POINTS: ${DENPA_MAX_SWEEP_POINTS:-}
  DENPA_MAX_UPLOAD_BYTES: ${DENPA_MAX_UPLOAD_BYTES:-}
  DENPA_MAX_BUNDLE_BYTES: ${DENPA_MAX_BUNDLE_BYTES:-}
  DENPA_MAX_PARSE_MEMORY: ${DENPA_MAX_PARSE_MEMORY:-}
  DENPA_MAX_PARSE_SECONDS: ${DENPA_MAX_PARSE_SECONDS:-}
  DENPA_REQUESTS_PER_SECOND: ${DENPA_REQUESTS_PER_SECOND:-}
  DENPA_WEBHOOK_ALLOW: ${DENPA_WEBHOOK_ALLOW:-}
  DENPA_SMTP_URL: ${DENPA_SMTP_URL:-}
  DENPA_MAIL_FROM: ${DENPA_MAIL_FROM:-}
  DENPA_OIDC_ISSUER: ${DENPA_OIDC_ISSUER:-}
  DENPA_OIDC_CLIENT_ID: ${DENPA_OIDC_CLIENT_ID:-}
  DENPA_OIDC_CLIENT_SECRET: ${DENPA_OIDC_CLIENT_SECRET:-}
  DENPA_OIDC_NEW_USER_ROLE: ${DENPA_OIDC_NEW_USER_ROLE:-}
  DENPA_OIDC_GROUP: ${DENPA_OIDC_GROUP:-}
  DENPA_OIDC_TRUST_EMAIL: ${DENPA_OIDC_TRUST_EMAIL:-}
  DENPA_OIDC_TOKEN_DAYS: ${DENPA_OIDC_TOKEN_DAYS:-}
  DENPA_BACKUP_DIR: ${DENPA_BACKUP_DIR:-}
  DENPA_BACKUP_CRON: ${DENPA_BACKUP_CRON:-}
  DENPA_BACKUP_KEEP: ${DENPA_BACKUP_KEEP:-}
  DENPA_PRUNE_CRON: ${DENPA_PRUNE_CRON:-}
  DENPA_PRUNE_OLDER_THAN: ${DENPA_PRUNE_OLDER_THAN:-}
  DENPA_PRUNE_KEEP_TAGS: ${DENPA_PRUNE_KEEP_TAGS:-}
  DENPA_LOG_LEVEL: ${DENPA_LOG_LEVEL:-}

x-heartbeat: &heartbeat
  test: [CMD-SHELL, 'test -n "$$(find "$$DENPA_HEARTBEAT_FILE" -mmin -1)"']
  interval: 15s
  start_period: 60s

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    shm_size: 256mb
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: denpa
      POSTGRES_DB: denpa
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, denpa]
      interval: 5s
      start_period: 60s

  # It saves nothing: the database holds all that matters.
  redis:
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, "redis-cli -p 6379 ping | grep -q PONG"]
      interval: 5s

  migrate:
    <<: *denpa
    build: {context: ., dockerfile: deploy/Dockerfile}
    command: [denpa, migrate]
    restart: "no"
    environment: *settings
    depends_on:
      postgres: {condition: service_healthy}

  gateway:
    <<: *denpa
    command: [denpa, gateway, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      DENPA_ADMIN_TOKEN: ${DENPA_ADMIN_TOKEN:?set it in .env}
      # Only the proxy on this machine reaches the port, so what it says of the client is believed.
      FORWARDED_ALLOW_IPS: "*"
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8000/healthz', trust_env=False).raise_for_status()"]
      interval: 15s
      start_period: 60s

  scheduler:
    <<: *denpa
    command: [denpa, scheduler]
    environment: *settings
    volumes:
      - files:/var/lib/denpa
      - kernels:/var/cache/denpa
      - ${BACKUP_FOLDER:-backups}:/var/backups/denpa
    healthcheck: *heartbeat

  worker:
    <<: *denpa
    command: [denpa, worker]
    environment: *settings
    # Longer than DENPA_SHUTDOWN_SECONDS, so that jobs can checkpoint.
    stop_grace_period: 40s
    healthcheck: *heartbeat

volumes:
  backups:
  database:
  files:
  kernels:
