# LocalStack for `make localstack`. 4.14.0 is the last release that needs no
# token. For a newer one, set LOCALSTACK_IMAGE and LOCALSTACK_AUTH_TOKEN.
name: centavo
services:
  localstack:
    image: ${LOCALSTACK_IMAGE:-localstack/localstack:4.14.0}
    ports:
      - "127.0.0.1:${CENTAVO_EMULATOR_PORT:-4566}:4566"
    environment:
      LOCALSTACK_AUTH_TOKEN: ${LOCALSTACK_AUTH_TOKEN:-}
      DISABLE_EVENTS: "1"
    volumes:
      # Lambda functions run in containers of their own.
      - /var/run/docker.sock:/var/run/docker.sock
