import { connect } from 'node:net'
import { need, run } from '../support/programs.js'
import { dial, Wire } from '../support/wire.js'

/** A raw control connection, past the greeting. */
export async function control(server) {
  const wire = dial(server)
  const talk = {
    wire,
    reply: async () => Buffer.from(await talk.wire.read(/^\d{3} .*\r\n/m), 'latin1').toString(),
    ask(line) {
      talk.wire.send(Buffer.from(`${line}\r\n`))
      return talk.reply()
    },
    /** The code of each reply. */
    async codes(...lines) {
      const codes = []
      for (const line of lines) codes.push(Number.parseInt(await talk.ask(line), 10))
      return codes
    },
    passivePort: async () => Number(/\|(\d+)\|/.exec(await talk.ask('EPSV'))[1]),
    data: async () => new Wire(connect(await talk.passivePort(), server.host)),
  }
  await talk.reply()
  return talk
}

export async function loggedIn(server) {
  const talk = await control(server)
  await talk.codes('USER ann', 'PASS secret')
  return talk
}

/** `connect` gives a logged-in ftplib client that checks the certificate. The library has no implicit TLS of its own. */
const PRELUDE = `
import ftplib, io, json, ssl, sys

class Implicit(ftplib.FTP_TLS):
    def getresp(self):
        if not isinstance(self.sock, ssl.SSLSocket):
            self.sock = self.context.wrap_socket(self.sock, server_hostname=self.host)
            self.file = self.sock.makefile('r', encoding=self.encoding)
        return super().getresp()

def connect(port, tls=False, ca=None):
    kind = Implicit if tls == 'implicit' else ftplib.FTP_TLS
    ftp = kind(context=ssl.create_default_context(cafile=ca), timeout=10) if tls else ftplib.FTP(timeout=10)
    ftp.connect('127.0.0.1', port)
    ftp.login('ann', 'secret')
    if tls: ftp.prot_p()
    return ftp

def get(ftp, path, rest=None):
    chunks = []
    ftp.retrbinary('RETR ' + path, chunks.append, rest=rest)
    return b''.join(chunks).decode()

given = json.load(sys.stdin)
`

/** Runs Python with `given`, and resolves with what it leaves in `result`. */
export async function python(context, source, given) {
  const program = `${PRELUDE}\n${source}\nprint(json.dumps(result))`
  const { code, stdout, stderr } = await run(need(context, 'python3'), ['-c', program], {
    input: JSON.stringify(given),
  })
  if (code !== 0) throw new Error(stderr)
  return JSON.parse(stdout)
}
