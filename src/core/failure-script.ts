/** The failures that `fail()` scripted and that are still to happen, oldest first. */
export class FailureScript<Failure extends { readonly times?: number | undefined }> {
  /** The array is replaced and never changed, so a snapshot can simply keep it. */
  script: readonly Failure[] = []

  protected append(failure: Failure): void {
    this.script = [...this.script, { ...failure }]
  }

  /** Uses up one failure. As with routes: those with `times`, oldest first; then the more specific; then the newest. */
  protected takeOne(
    fits: (failure: Failure) => boolean,
    isSpecific: (failure: Failure) => boolean,
  ): Failure | undefined {
    const fitting = this.script.filter(fits)
    const limited = fitting.find(({ times }) => Number.isFinite(times))
    if (!limited) return fitting.findLast(isSpecific) ?? fitting.at(-1)
    const times = (limited.times as number) - 1
    this.script = this.script.flatMap((each) => (each !== limited ? each : times > 0 ? { ...each, times } : []))
    return limited
  }
}
