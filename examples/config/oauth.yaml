# yaml-language-server: $schema=../../dist/schema.json
# A fake OAuth provider. Run `localserver mock oauth.yaml`, and give its URL to your app as the issuer.
routes:
  - method: GET
    path: /authorize?redirect_uri={uri}&state={state}
    match: { query: { response_type: code, client_id: shop } }
    body: |
      <!doctype html>
      <title>Sign in</title>
      <form action="/approve">
        <input type="hidden" name="redirect_uri" value="{uri}">
        <input type="hidden" name="state" value="{state}">
        <button>Sign in as the test user</button>
      </form>

  - method: GET
    path: /approve?redirect_uri={uri}&state={state}
    status: 302
    headers: { Location: "{uri}?code=c1&state={state}" }

  - method: POST
    path: /token
    match: { form: { grant_type: authorization_code, code: c1 } }
    json: { access_token: t1, token_type: Bearer, expires_in: 3600 }

  - method: GET
    path: /userinfo
    match: { headers: { Authorization: Bearer t1 } }
    json: { sub: "1", email: user@shop.test }
