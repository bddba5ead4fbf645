// Compiled against the installed package, and never run.
import {
  AppServer,
  Chunked,
  ContentServer,
  chunks,
  Executor,
  type FileUpload,
  FtpServer,
  Inspector,
  LocalServerError,
  type RecordedRequest,
  respond,
  SecureContentServer,
  type ServerHandle,
  SftpServer,
  SmtpServer,
  StaticServer,
  withServer,
} from 'localserver'

export async function use(): Promise<unknown[]> {
  await using api = await new SecureContentServer({ http2: true, routes: [{ path: '/', status: 204 }] }).start()
  using _ = api.trust()
  api.serveContent(chunks(['a']), 200, { A: ['1', '2'] }, Chunked.YES).serveContent({ a: 1 }, { delay: 1 })
  api.post('/greet', { json: { a: 1 } }).handle((request) => ({ status: 200, body: { hi: request.json().name } }))
  api.get('/stream').body(async function* (request, { signal }) {
    yield `${request.path} ${signal.aborted}`
  })
  api.mount('/fetch', (request) => new Response(request.url))
  const request: RecordedRequest = await api.waitForRequest((each) => each.aborted, { nth: 2 })
  const smtp = await new SmtpServer({ tls: 'starttls' }).start()
  const subject: string | undefined = (await smtp.waitForMessage({ to: 'a@example.test' })).subject
  const ftp = new FtpServer({ tls: 'explicit', files: { '/a': new Uint8Array(1) } }).fail({ at: 'list' })
  const sftp = new SftpServer({ auth: ({ publicKey }) => publicKey !== undefined }).exec(/^ls/, { stdout: ftp.ca })
  const upload: FileUpload = await sftp.waitForUpload((each) => each.text() === ftp.files.list()[0])
  const app = new AppServer((request) => new Response(request.url))
  const listener = new AppServer((req, res) => {
    res.end(req.url)
  })
  const handles: ServerHandle[] = [
    api,
    smtp,
    app,
    listener,
    new StaticServer({ tls: true }),
    new Inspector({ servers: { api, smtp, ftp, sftp } }),
    await respond({ json: 1 }),
  ]
  const port: number = await withServer(new Executor({ command: ['a'], port: 'auto' }), (started) => started.port)

  // @ts-expect-error A misspelt option.
  new ContentServer({ prot: 1 })
  // @ts-expect-error A plain server has no certificate.
  new ContentServer().ca
  // @ts-expect-error Not a fault.
  api.get('/').fault('nope')
  // @ts-expect-error A login needs a password or a key.
  new SftpServer({ auth: { username: 'ann' } })
  // @ts-expect-error Not part of the public API.
  api.journal
  return [request, subject, upload, handles, port, LocalServerError]
}

export async function sockets(server: ContentServer): Promise<string> {
  const chat = server.websocket('/chat').greet(({ request }) => request.path)
  chat
    .reply(
      (message) => message.binary,
      async (message) => message.body,
    )
    .handle((connection) => connection.drop())
  server.route({ path: '/data', websocket: { reply: [{ match: { json: { a: 1 } }, message: 'b' }] } }).send('hi')
  server
    .openapi('a.yaml', { checkReplies: 'strict' })
    .operation('a', { graphql: { operation: /a/ } })
    .unchecked()
  server.route({ operation: 'a', status: 402 }).once()
  new AppServer(null as unknown as import('node:http').Server | import('node:http2').Http2Server)
  // @ts-expect-error A number is no message.
  chat.send(7)
  await chat.waitForConnection((connection) => connection.open)
  return (await (await chat.waitForMessage('hi')).connection.closed).reason
}
