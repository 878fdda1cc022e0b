/** Waits, unless the invocation would not outlast the wait. Says whether it did. */
export type Pause = (milliseconds: number) => Promise<boolean>;

/** 1, 2, 4 ... 30 seconds, less up to a half, so that data sets do not call in step. */
export const backoff = (attempt: number): number => Math.min(1000 * 2 ** attempt, 30_000) * (1 - Math.random() / 2);

export const isThrottling = (error: unknown): boolean => (error as Error).name === "ThrottlingException";

/**
 * Repeats throttled work for as long as the invocation lasts. Giving the SDK more attempts would not do: it knows no
 * deadline, and takes a spent quota for throttling.
 */
export async function withRetries<T>(work: () => Promise<T>, pause: Pause): Promise<T> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!isThrottling(error) || !(await pause(backoff(attempt)))) throw error;
    }
  }
}
