# On a Linux server whose name points to it, with ports 80 and 443 open:
#   echo HOLEG_HOST=lab.example.org > deploy/.env
#   docker compose -f deploy/compose.https.yaml up -d
services:
  bridge:
    build: ..
    # `ssh -R` brings HOLEG's port to the server's loopback, which only the host's network has.
    network_mode: host
    environment:
      HOLEG_LISTEN: 127.0.0.1:8080
      HOLEG_PUBLIC_URL: https://${HOLEG_HOST:?give the name of this server, such as lab.example.org}/
      HOLEG_HOLEG: ${HOLEG_HOLEG:-127.0.0.1:4242}
      HOLEG_UNIT: ${HOLEG_UNIT:-}
      HOLEG_RECORD: ${HOLEG_RECORD:-}
    volumes:
      - data:/data
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

  caddy:
    image: caddy:2
    network_mode: host
    environment:
      HOLEG_HOST: ${HOLEG_HOST}
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    restart: unless-stopped

volumes:
  data:
  certificates:
