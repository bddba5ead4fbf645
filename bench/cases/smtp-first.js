// The first mail of a process loads the parser. This is how much longer it takes than the mail after it.
import { row, takeTurns, time } from '../measure.js'
import { createTransport, helper, MAIL } from '../smtp/shared.js'

async function extraTime() {
  const receiver = await helper('receiver.js')
  const send = () => time(() => createTransport({ host: '127.0.0.1', port: receiver.ready }).sendMail(MAIL))
  const [first, second] = [await send(), await send()]
  await receiver.end()
  return first - second
}

export default async function measure() {
  const { ours } = await takeTurns({ ours: extraTime }, { rounds: 15, warmUp: 2 })
  return [
    row('The first mail of a process, beyond a later one', {
      ours,
      theirs: 135,
      against: 'budget',
      unit: 'ms',
      atMost: 1,
    }),
  ]
}
