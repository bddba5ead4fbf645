# yaml-language-server: $schema=../../dist/schema.json
# In this folder: localserver mock routes.yaml
routes:
  - method: GET
    path: /hello/{name}
    body:
      message: Hello, {name}!

  # The first two orders for A1 fail, to try out a client's retries.
  - method: POST
    path: /orders
    match:
      json: { sku: A1 }
    status: 503
    times: 2

  - method: POST
    path: /orders
    status: 201
    headers:
      Location: ${MOCK_URL}/orders/7
    body: { id: 7 }
