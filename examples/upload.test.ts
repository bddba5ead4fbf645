import { test } from 'localserver/vitest'
import { expect } from 'vitest'

/** The code under test. */
async function uploadReport(url: string, csv: string) {
  const form = new FormData()
  form.append('file', new Blob([csv], { type: 'text/csv' }), 'report.csv')
  const response = await fetch(url, { method: 'POST', body: form, headers: { authorization: 'Bearer token' } })
  return (await response.json()).id
}

test('uploads the report as a file', async ({ httpserver }) => {
  const uploads = httpserver
    .post('/uploads', { headers: { authorization: /^Bearer / } })
    .status(201)
    .body({ id: 7 })

  expect(await uploadReport(httpserver.urlFor('/uploads'), 'a,b\n1,2\n')).toBe(7)

  const file = (await uploads.calls[0].formData()).get('file') as File
  expect([file.name, file.type, await file.text()]).toEqual(['report.csv', 'text/csv', 'a,b\n1,2\n'])
})
