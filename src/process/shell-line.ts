/** What stands in a placeholder's place: a value to keep as plain text, or `source` for the shell to read. */
export type Filling = { value: string } | { source: string }

/** Fills a shell's command line so that each value stays one word of plain text, inside quotes or not. */
export function fillShellLine(
  line: string,
  placeholder: RegExp,
  fillingFor: (token: string, ...groups: (string | undefined)[]) => Filling,
): string {
  const windows = process.platform === 'win32'
  let quote = ''
  return line.replace(new RegExp(`(\\\\.|["'])|${placeholder.source}`, 'gs'), (token, syntax?: string, ...groups) => {
    if (syntax !== undefined) {
      if (token === quote) quote = ''
      else if (quote === '' && (token === '"' || (token === "'" && !windows))) quote = token
      return token
    }
    const filling = fillingFor(token, ...groups)
    if ('source' in filling) return filling.source
    const { value } = filling
    if (windows) return quote ? value : `"${value}"`
    return `${quote}'${value.replaceAll("'", "'\\''")}'${quote}`
  })
}
