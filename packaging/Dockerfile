# Build it in the unpacked archive:  docker build -f packaging/Dockerfile -t gatehouse .
# The base needs JDK 21 or newer, which selects Payara 7, and bash.
ARG BASE_IMAGE=eclipse-temurin:21-jdk
FROM ${BASE_IMAGE}

COPY gatehouse.war LICENSE SERVERS.txt THIRD-PARTY.txt sbom.json /opt/gatehouse/
COPY server-config /opt/gatehouse/server-config
COPY servers/payara-7.jar /opt/gatehouse/servers/
RUN useradd --uid 10001 --home-dir /var/lib/gatehouse --create-home gatehouse

USER 10001
WORKDIR /var/lib/gatehouse
VOLUME /var/lib/gatehouse
ENV GATEHOUSE_DATA_DIR=/var/lib/gatehouse GATEHOUSE_BIND=0.0.0.0 GATEHOUSE_SERVER=payara-7 LANG=C.UTF-8
EXPOSE 8080
HEALTHCHECK --start-period=90s --interval=15s --timeout=5s CMD ["/opt/gatehouse/server-config/ready"]
ENTRYPOINT ["/opt/gatehouse/server-config/run"]
