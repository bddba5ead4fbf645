import { need, run } from '../support/programs.js'

const SCRIPT = `
import ssl, sys, urllib.request
context = ssl.create_default_context(cafile=sys.argv[2] or None)
context.verify_flags |= ssl.VERIFY_X509_STRICT
try:
    print(urllib.request.urlopen(sys.argv[1], context=context).read().decode(), end='')
except urllib.error.URLError as error:
    print(error.reason.verify_message, end='')
`

/** The body, or why Python refused the certificate. It checks as strictly as Python 3.13 does. */
export async function pythonGet(context, url: string, caFile: string, env = {}): Promise<string> {
  const { stdout, stderr } = await run(need(context, 'python3'), ['-c', SCRIPT, url, caFile], { env })
  return stdout + stderr
}
