import { SmtpServer } from 'localserver'
import { expect, test } from 'vitest'
import { composed, sendMail } from '../support/mail.js'
import { started } from '../support/programs.js'

test.each([
  ['<p>Hi <!-- -->Ann<!-- -->, wel<b>come</b>\n  back</p>', 'Hi Ann, welcome back'],
  ['<h1>A</h1><div><p>B<br>C</div><ul><li>D<li>E</ul>F</p>G', 'A\nB\nC\nD\nE\nF\nG'],
  ['<table><tr><td>Total<td>5&nbsp;&euro;<tr><th>Tax</th><td>1</td></tr></table>', 'Total 5 €\nTax 1'],
  ['Fish &amp; chips &lt;b&gt; &#x1F600; pass&shy;word', 'Fish & chips <b> 😀 password'],
  ['<head><title>T</title><style>p{}</style></head><script>"<p>"</script><template><p>U</template>A', 'A'],
  ['<pre>a\n  b</pre><div style="white-space: pre-line">c\nd</div>', 'a\n  b\nc\nd'],
  ['A<div style="color:red;DISPLAY : none !important"><p>B</p></div>C', 'AC'],
  ['<p hidden>A<p style="opacity:0">B<p style="visibility:hidden">C<p style="opacity:0.5">D', 'D'],
  ['<div style="max-height:0px;overflow:hidden">A</div><div style="height:0">B</div>', 'B'],
  ['<td style="font-size:0"><div style="font-size:14px;mso-hide:all">A</div></td>', 'A'],
  ['<!--[if mso]><p>A</p><![endif]--><!--[if !mso]><!--><p>B</p><!--<![endif]--><![if !mso]>C<![endif]>', 'B\nC'],
  ['<img hidden><title/>A<a href="https://x.test" title="T">B</a>', 'AB'],
  [`${'<b>'.repeat(600)}A<style>p{}</style><i hidden>B</i>C`, 'AC'],
])('the HTML %j shows %j', async (html, text) => {
  expect((await composed({ html })).visibleText).toBe(text)
})

test('visibleText is that of the HTML, or else the text part', async () => {
  const mails = await Promise.all([{ text: 'plain', html: '<i>rich</i>' }, { text: 'plain' }].map(composed))
  expect(mails.map(({ visibleText }) => visibleText)).toEqual(['rich', 'plain\n'])
})

test('a wait finds the visible words, and a miss shows them', async () => {
  const smtp = await started(new SmtpServer())
  await sendMail(smtp, { html: '<p>Hi <!-- -->Ann &amp; <b>Bob</b></p>', text: undefined })
  const miss = () => smtp.waitForMessage({ text: 'Cy' }, { timeout: 0 })
  expect((await smtp.waitForMessage({ text: 'Hi Ann & Bob' })).id).toBe(1)
  await expect(miss()).rejects.toThrow(/text: expected "Cy", got "Hi Ann & Bob"$/)
  smtp.clear()
  await sendMail(smtp, { html: '<p>Rich</p>', text: 'Plain' })
  await expect(miss()).rejects.toThrow('text: expected "Cy", got "Plain", and the HTML shows "Rich"')
})
