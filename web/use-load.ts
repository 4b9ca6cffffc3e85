import { useEffect, useState } from "preact/hooks";

/** While it loads again, `value` is still the one from before. */
export type Load<T> = { value?: T; error?: unknown; isLoading: boolean; reload(): void };

type Outcome<T> = { value?: T; error?: unknown; inputs: unknown[] };

/** Runs `load` whenever one of `given` changes, and cancels the run before. */
export function useLoad<T>(
  load: (signal: AbortSignal) => T | Promise<T>,
  given: unknown[],
): Load<T> {
  const [outcome, setOutcome] = useState<Outcome<T>>();
  const [round, setRound] = useState(0);
  const inputs = [...given, round];
  useEffect(() => {
    const running = new AbortController();
    const { signal } = running;
    Promise.resolve(signal).then(load).then(
      (value) => signal.aborted || setOutcome({ value, inputs }),
      (error) => signal.aborted || setOutcome({ error, inputs }),
    );
    return () => running.abort();
  }, inputs);
  const isLoading = !outcome?.inputs.every((input, at) => Object.is(input, inputs[at]));
  const error = isLoading ? undefined : outcome?.error;
  return { value: outcome?.value, error, isLoading, reload: () => setRound((last) => last + 1) };
}
