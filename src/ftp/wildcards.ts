/** Whether a name fits a pattern with `*` and `?`. A RegExp would let a client's pattern take exponential time. */
export function fitsWildcards(pattern: string, name: string): boolean {
  const [wanted, given] = [[...pattern], [...name]]
  let [inPattern, inName] = [0, 0]
  let lastStar: { inPattern: number; inName: number } | undefined
  while (inName < given.length) {
    if (wanted[inPattern] === '*') lastStar = { inPattern: ++inPattern, inName }
    else if (wanted[inPattern] === '?' || wanted[inPattern] === given[inName]) {
      inPattern++
      inName++
    } else if (lastStar) [inPattern, inName] = [lastStar.inPattern, ++lastStar.inName]
    else return false
  }
  return wanted.slice(inPattern).every((character) => character === '*')
}
