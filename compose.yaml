# Put these into a file .env beside this one, where every compose command finds them. Then: docker compose up
#   HOLEG_HOLEG=host.docker.internal:4242
#   HOLEG_PUBLIC_URL=http://192.168.0.5:8080
services:
  bridge:
    build: .
    ports:
      - "8080:8080"
    environment:
      HOLEG_HOLEG: ${HOLEG_HOLEG:?give the address of HOLEG, such as host.docker.internal:4242}
      HOLEG_PUBLIC_URL: ${HOLEG_PUBLIC_URL:-}
      HOLEG_UNIT: ${HOLEG_UNIT:-}
      HOLEG_RECORD: ${HOLEG_RECORD:-}
    # Docker Desktop has this name built in; on Linux it needs this line.
    extra_hosts:
      - host.docker.internal:host-gateway
    volumes:
      - data:/data
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

volumes:
  data:
