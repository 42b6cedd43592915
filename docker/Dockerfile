# Build it from the top of the repository: docker build --file docker/Dockerfile .
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN /source/docker/install /opt/spanlife

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --create-home spanlife \
    && install --directory --owner spanlife --group spanlife /workspace
COPY --from=build /opt/spanlife /opt/spanlife
# The program cannot write to its own folder, so its compiled kernels go to ~/.cache.
ENV PATH=/opt/spanlife/bin:$PATH HOME=/home/spanlife SPANLIFE_LOG_FORMAT=json
USER 10001
WORKDIR /workspace
EXPOSE 8000
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import http.client, sys; c = http.client.HTTPConnection('127.0.0.1', int(sys.argv[1]), 20); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)", "8000"]
ENTRYPOINT ["spanlife"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
