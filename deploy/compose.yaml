# The production topology on one host. Only the gateway is published, and only on loopback.
#
#   export EDRELAY_CLUSTER_SECRET=... POSTGRES_PASSWORD=... REDIS_PASSWORD=...   (each from `openssl rand -hex 24`)
#   docker compose -f deploy/compose.yaml up --build --detach
#   docker compose -f deploy/compose.yaml exec gateway edrelay token create --institution 0000013 --scope translate
name: edrelay

x-edrelay: &edrelay
  image: edrelay:0.1.0
  pull_policy: never
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 110s
  networks: [inner]
  depends_on:
    postgres: { condition: service_healthy }

x-stateless: &stateless
  EDRELAY_LISTEN: 0.0.0.0:50051
  EDRELAY_MONITOR_LISTEN: 0.0.0.0:9090
  EDRELAY_CLUSTER_SECRET: ${EDRELAY_CLUSTER_SECRET:?}

x-stateful: &stateful
  <<: *stateless
  EDRELAY_DATABASE_URL: postgres://edrelay:${POSTGRES_PASSWORD:?}@postgres/edrelay
  EDRELAY_REDIS_URL: redis://:${REDIS_PASSWORD:?}@redis

services:
  gateway:
    <<: *edrelay
    build: { context: .., dockerfile: deploy/Dockerfile }
    command:
      - serve
      - gateway
      - --require-token
      - --upstream=parse=http://parse:50051
      - --upstream=validate=http://validate:50051
      - --upstream=translate=http://translate:50051
      - --upstream=match=http://match:50051
      - --upstream=exchange=http://exchange:50051
    environment: *stateful
    networks: [inner, outer]
    ports: ["127.0.0.1:50051:50051"]
  parse: { <<: *edrelay, command: [serve, parse], environment: *stateless }
  validate: { <<: *edrelay, command: [serve, validate], environment: *stateful }
  translate: { <<: *edrelay, command: [serve, translate], environment: *stateful }
  match: { <<: *edrelay, command: [serve, match], environment: *stateful }
  exchange: { <<: *edrelay, command: [serve, exchange], environment: *stateful, tmpfs: [/tmp] }

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: edrelay
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=edrelay]
      interval: 2s
      retries: 30
    networks: [inner]
    volumes: ["postgres:/var/lib/postgresql/data"]
  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: [--requirepass, "${REDIS_PASSWORD:?}", --save, "", --maxmemory, 256mb, --maxmemory-policy, allkeys-lru]
    networks: [inner]

networks:
  inner: { internal: true }
  outer: {}

volumes:
  postgres: {}
