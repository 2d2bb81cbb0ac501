# docker compose -f docker/compose.yaml up --build --scale worker=4
name: croupier

x-croupier: &croupier
  build: ..
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  # Longer than SHUTDOWN_MS, so that draining ends before the kill.
  stop_grace_period: 30s
  depends_on: [redis]

services:
  api:
    <<: *croupier
    environment:
      REDIS_URL: redis://redis:6379
      KERNELS: ${KERNELS:-}
      API_KEYS: ${API_KEYS:-}
    ports: ["127.0.0.1:8080:8080"]

  worker:
    <<: *croupier
    command: [worker]
    environment:
      REDIS_URL: redis://redis:6379
      KERNELS: ${KERNELS:-}
      THREADS: ${WORKER_THREADS:-}
    # The image's check asks the HTTP server, which a worker does not have.
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  redis:
    image: redis:7-alpine
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    restart: unless-stopped
    volumes: ["jobs:/data"]

volumes:
  jobs:
