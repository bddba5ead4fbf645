const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' })
const DAY = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric' })
const FULL = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium', hourCycle: 'h23' })

/** The time, or the date if it is not today. */
export function shortTime(at: number): string {
  return (new Date(at).toDateString() === new Date().toDateString() ? TIME : DAY).format(at)
}

export function fullTime(at: number): string {
  return FULL.format(at)
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? noun : plural}`
}

export function byteSize(size: number): string {
  if (size < 1024) return `${size} B`
  const [amount, unit] = size < 1024 ** 2 ? [size / 1024, 'KiB'] : [size / 1024 ** 2, 'MiB']
  return `${Number(amount.toFixed(1))} ${unit}`
}

/** One word of a POSIX shell command, whatever it holds. */
export function shellWord(text: string): string {
  return /^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`
}
