/** Calls `verify()` on a server that has one. */
export function verifyIfAble(lifecycle: object | undefined): void {
  const { verify } = (lifecycle ?? {}) as { verify?: unknown }
  if (typeof verify === 'function') verify.call(lifecycle)
}
