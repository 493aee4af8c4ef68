/** Uniform in [0, 1). */
export type Random = () => number;

/** A repeatable generator (sfc32). Different `stream`s of one seed are independent. Not for keys. */
export function seededRandom(seed: number, stream = 0): Random {
  let a = seed | 0;
  let b = Math.floor(seed / 2 ** 32) ^ 0x9e3779b9;
  let c = stream | 0;
  let counter = 1;
  const next = (): number => {
    const result = (a + b + counter++) | 0;
    counter |= 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return (result >>> 0) / 2 ** 32;
  };
  // Similar seeds give similar first values.
  for (let round = 0; round < 15; round++) next();
  return next;
}
