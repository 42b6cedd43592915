# See docs/how-to/deployment.md. Ports are open to this machine alone; put a TLS proxy in front of them.
name: spanlife

x-program: &program
  build: {context: .., dockerfile: docker/Dockerfile}
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-environment: &environment
  SPANLIFE_DATABASE_URL: postgresql://spanlife@database/spanlife
  PGPASSWORD: ${SPANLIFE_OWNER_PASSWORD:?set it in docker/.env}
  SPANLIFE_LOG_FORMAT: ${SPANLIFE_LOG_FORMAT:-json}
  SPANLIFE_LOG_LEVEL:

services:
  database:
    image: postgres:18
    restart: unless-stopped
    networks: [default, workers]
    shm_size: 1gb
    stop_grace_period: 2m
    command: [postgres, -c, shared_buffers=1GB, -c, max_wal_size=4GB, -c, max_locks_per_transaction=512]
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
      SPANLIFE_OWNER_PASSWORD: ${SPANLIFE_OWNER_PASSWORD:?set it in docker/.env}
      SPANLIFE_READER_PASSWORD: ${SPANLIFE_READER_PASSWORD:?set it in docker/.env}
    volumes:
      - database:/var/lib/postgresql
      - ./roles.sql:/docker-entrypoint-initdb.d/roles.sql:ro
    healthcheck:
      # Over TCP, which the server does not answer while it still runs roles.sql.
      test: [CMD, pg_isready, --host, 127.0.0.1]
      interval: 5s
      start_period: 60s

  # Migrates, and gives Grafana's role the results.
  schema:
    <<: *program
    restart: "no"
    command: [db, reader]
    environment: *environment
    healthcheck: {disable: true}
    depends_on:
      database: {condition: service_healthy}

  spanlife:
    <<: *program
    stop_grace_period: 40s
    environment:
      <<: *environment
      # `spanlife sql` logs in as the role that roles.sql makes.
      SPANLIFE_READER_ROLE: spanlife_reader
      SPANLIFE_READER_PASSWORD: ${SPANLIFE_READER_PASSWORD:?set it in docker/.env}
      SPANLIFE_ALLOWED_HOSTS:
      SPANLIFE_BASE_PATH:
      SPANLIFE_DASK_SCHEDULER:
      SPANLIFE_HEARTBEAT_URL:
      SPANLIFE_MAIL_FROM:
      SPANLIFE_MAIL_TO:
      SPANLIFE_MAX_CONNECTIONS:
      SPANLIFE_MAX_RUN_MINUTES:
      SPANLIFE_MAX_UPLOAD_MB:
      SPANLIFE_REQUIRE_TOKEN:
      SPANLIFE_SMTP_URL:
      SPANLIFE_WEBHOOK_FORMAT:
      SPANLIFE_WEBHOOK_URL:
      SPANLIFE_WORKERS:
    ports: ["127.0.0.1:8000:8000"]
    networks: [default, workers]
    volumes:
      - ${WORKSPACE:?set it in docker/.env}:/workspace
      - home:/home/spanlife
    depends_on:
      schema: {condition: service_completed_successfully}

  grafana:
    image: grafana/grafana:13.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in docker/.env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      SPANLIFE_READER_PASSWORD: ${SPANLIFE_READER_PASSWORD:?set it in docker/.env}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      start_period: 60s
    depends_on:
      schema: {condition: service_completed_successfully}

  # Dask runs whatever it is sent, so these two have no port, and reach only the service and the database.
  scheduler:
    <<: *program
    profiles: [workers]
    entrypoint: [dask]
    command: [scheduler, --no-dashboard]
    networks: [workers]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8786), 5)"]

  worker:
    <<: *program
    profiles: [workers]
    entrypoint: [dask]
    command: [worker, "tcp://scheduler:8786", --no-dashboard, --nworkers=-1, --nthreads=1]
    environment: *environment
    networks: [workers]
    volumes:
      - ${WORKSPACE:?set it in docker/.env}:/workspace:ro
      - kernels:/home/spanlife
    # Dask's nanny restarts a worker that dies.
    healthcheck: {disable: true}
    depends_on:
      scheduler: {condition: service_healthy}

networks:
  workers: {internal: true}

volumes:
  database:
  grafana:
  home:
  kernels:
