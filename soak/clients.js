import http from 'node:http'
import https from 'node:https'
import { createTransport } from 'nodemailer'

/** Resolves with the body once the whole reply is here. It keeps no pool, so the client itself cannot grow. */
export function get(server, path) {
  const secure = server.url.startsWith('https')
  return new Promise((resolve, reject) => {
    const options = { agent: false, ...(secure && { ca: server.ca }) }
    const request = (secure ? https : http).get(server.url + path, options, (response) => {
      response.toArray().then((parts) => resolve(`${Buffer.concat(parts)}`), reject)
    })
    request.on('error', reject)
  })
}

/** Resolves once the server has said 250. */
export function send({ host, port, url }, subject, ca) {
  const transport = createTransport({ host, port, secure: url.startsWith('smtps'), tls: { ca } })
  return transport.sendMail({ from: 'a@example.test', to: 'b@example.test', subject, text: subject })
}
