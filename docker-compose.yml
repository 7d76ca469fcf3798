# Every Compose command needs the password, so keep it in the file .env, which Compose reads:
#
# [ -e .env ] || (umask 077; echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" > .env)
# docker compose up --build --detach
# docker compose exec api turnback token add NAME --role dispatcher

services:
  api:
    build: .
    command: [turnback, serve, beijing-line-2, --workers, "0"]
    environment:
      TURNBACK_REDIS: redis://redis:6379/0
      TURNBACK_DATABASE: postgresql://turnback:${POSTGRES_PASSWORD:?put a password of letters and digits in .env}@postgres/turnback
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      redis: {condition: service_healthy}
      postgres: {condition: service_healthy}
    init: true
    restart: unless-stopped

  worker:
    build: .
    command: [turnback, worker]
    environment:
      TURNBACK_REDIS: redis://redis:6379/0
    healthcheck:
      disable: true  # a worker has no port; the API's /readyz counts the workers
    depends_on:
      redis: {condition: service_healthy}
    init: true
    restart: unless-stopped

  redis:
    image: redis:7
    command: [redis-server, --appendonly, "yes", --hz, "50"]
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
    restart: unless-stopped

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: turnback
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put a password of letters and digits in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, turnback]
      interval: 2s
    restart: unless-stopped

volumes:
  redis:
  postgres:
