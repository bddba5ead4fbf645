// The app under test. It knows nothing of localserver: its port, the address and the trust come in its environment.
import { createServer } from 'node:http'

createServer(async (request, response) => {
  if (request.url !== '/sign-up') return response.end('ok')
  const charge = await fetch(`${process.env.BILLING_URL}/charges`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ plan: 'free' }),
  })
  response.writeHead(charge.ok ? 200 : 502).end(await charge.text())
}).listen(process.env.PORT, '127.0.0.1')
