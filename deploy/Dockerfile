# Build from the repository's root: docker build -f deploy/Dockerfile -t edrelay:0.1.0 .
FROM rust:1.95-trixie AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked --bin edrelay && install -d /empty

FROM debian:trixie-slim
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/target/release/edrelay /usr/local/bin/
COPY shared/render/fonts/LICENSE /usr/share/doc/edrelay/FONT-LICENSE
COPY --from=build --chown=65532:65532 /empty /var/lib/edrelay
ENV EDRELAY_DATA_DIR=/var/lib/edrelay
USER 65532:65532
EXPOSE 50051 9090
ENTRYPOINT ["edrelay"]
CMD ["serve", "--listen", "0.0.0.0:50051", "--require-token"]
