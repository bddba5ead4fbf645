# yaml-language-server: $schema=../../dist/schema.json
# In this folder: localserver up -- python3 sign_up_test.py
servers:
  billing:
    type: https
    routes:
      - { method: GET, path: "/plans/{name}", body: { name: "{name}", price: 0 } }
      - { method: GET, path: /plans, body: { next: "${BILLING_URL}/plans/free" } }
  mail: { type: smtp }
  app:
    type: process
    command: node app.js
    port: auto
    env:
      BILLING_URL: ${BILLING_URL}
    ready: { http: /health }
