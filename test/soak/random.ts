import { createHash } from "node:crypto";

export type Random = ReturnType<typeof randomOf>;

/** Each client and each fault has a sequence of its own, which no other's timing disturbs. */
export function randomOf(seed: number, name: string) {
  let drawn = 0;
  function below(limit: number) {
    return createHash("sha256").update(`${seed} ${name} ${drawn++}`).digest().readUInt32LE() %
      limit;
  }
  return { below, pick: <T>(items: readonly T[]) => items[below(items.length)] };
}
