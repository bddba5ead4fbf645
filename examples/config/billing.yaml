# A small OpenAPI document. Serve it with `localserver mock billing.yaml`, and ask for /v1/charges.
openapi: 3.0.3
info: { title: Billing, version: "1" }
servers:
  - url: https://{region}.billing.test/{version}
    variables: { region: { default: eu }, version: { default: v1 } }
paths:
  /charges:
    get:
      operationId: listCharges
      parameters:
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 100 } }
      responses:
        "200":
          description: A page
          headers:
            X-Total: { required: true, schema: { type: integer } }
            Link: { schema: { type: string }, example: "<https://billing.test/v1/charges?page=2>; rel=next" }
          content:
            application/json:
              schema:
                type: object
                required: [data, more]
                properties:
                  data: { type: array, items: { $ref: "#/components/schemas/Charge" } }
                  more: { type: boolean }
    post:
      operationId: createCharge
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Charge" }
      responses:
        "201":
          description: Made
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Charge" }
              examples:
                paid: { value: { id: ch_1, amount: 500, currency: eur } }
                large: { value: { id: ch_2, amount: 90000, currency: usd } }
        "402": { $ref: "#/components/responses/Problem" }
  /charges/latest:
    get:
      operationId: latestCharge
      responses:
        "204": { description: There is none }
  /charges/{id}:
    parameters:
      - { name: id, in: path, required: true, schema: { type: string, pattern: "^ch\\_[0-9]+$" } }
    get:
      operationId: getCharge
      responses:
        "200":
          description: One charge
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Charge" }
            text/csv:
              example: "id,amount"
        4XX: { $ref: "#/components/responses/Problem" }
components:
  responses:
    Problem:
      description: Refused
      content:
        application/problem+json:
          schema:
            type: object
            required: [code]
            properties:
              code: { type: string, enum: [card_declined, not_found] }
          examples:
            declined: { value: { code: card_declined } }
  schemas:
    Charge:
      type: object
      additionalProperties: false
      required: [id, amount, currency, card]
      properties:
        id: { type: string, readOnly: true }
        amount: { type: integer, format: int32, minimum: 0, exclusiveMinimum: true }
        currency: { type: string, enum: [eur, usd] }
        card: { type: string, writeOnly: true }
        note: { type: string, nullable: true }
