const MULTIPLIERS: Readonly<Record<string, number>> = { "": 1, k: 1e3, m: 1e6, g: 1e9 };
const QUANTITY = /(?<![a-z\d]|\d[.,])(\d+(?:\.\d+)?) ?(?:([kmg]?)(hz|sps)|([km]))(?![a-z\d])/gi;

export interface Quantities {
  readonly frequencyHz?: number;
  readonly sampleRateHz?: number;
  /** Why none is taken, where the name seems to give one. */
  readonly frequencyDoubt?: string;
  readonly rateDoubt?: string;
}

interface Quantity {
  readonly text: string;
  readonly value: number;
  readonly isFrequency: boolean;
  /** A distance is passed over if there is a frequency too; the tail of a longer number never is. */
  readonly doubt: "distance" | "fragment" | undefined;
}

/** A name that is half understood is worse than one that is not, so what is in doubt gives nothing. */
export function describeQuantities(quantities: readonly Quantity[]): Quantities {
  const choose = (isFrequency: boolean, plural: string): { value?: number; doubt?: string } => {
    const all = quantities.filter((quantity) => quantity.isFrequency === isFrequency);
    const likely = all.some(({ doubt }) => doubt === undefined)
      ? all.filter(({ doubt }) => doubt !== "distance")
      : all;
    const doubted = likely.find(({ doubt }) => doubt !== undefined);
    if (doubted !== undefined)
      return { doubt: `"${doubted.text}" in its name can be read in more than one way` };
    const values = new Set(likely.map(({ value }) => value));
    return values.size > 1 ? { doubt: `its name gives several ${plural}` } : { value: likely[0]?.value };
  };
  const [frequency, rate] = [choose(true, "frequencies"), choose(false, "sample rates")];
  return {
    frequencyHz: frequency.value,
    frequencyDoubt: frequency.doubt,
    sampleRateHz: rate.value,
    rateDoubt: rate.doubt,
  };
}

export function quantitiesIn(name: string): Quantity[] {
  return [...name.matchAll(QUANTITY)].map(
    ({ 0: text, 1: digits = "", 2: multiplier, 3: unit, 4: bare, index }) => {
      // As in rtl_433, a bare M is a frequency and a bare k a rate.
      const isFrequency = unit?.toLowerCase() === "hz" || bare?.toLowerCase() === "m";
      const value = scaled(digits + (bare ?? multiplier));
      const head = headOf(name.slice(0, index), digits, isFrequency, value);
      const doubt =
        head !== undefined ? "fragment" : bare === "m" && isLikelyMetres(digits) ? "distance" : undefined;
      return { text: (head ?? "") + text, value, isFrequency, doubt };
    },
  );
}

/** What stands before some digits and may belong to them: `433_` in `433_92MHz`, an exponent's base, or a label. */
function headOf(before: string, digits: string, isFrequency: boolean, value: number): string | undefined {
  const label = isFrequency ? /(?<![a-z])(bw|fs|sr|rate|span|offset|step)[_ =-]$/i.exec(before) : undefined;
  const head = label ?? /[\d.]+e[+-]$/i.exec(before);
  if (head) return head[0];
  // Neither a counter such as 001 nor the end of a date or a time begins a number.
  const number =
    /(?<![a-z\d]|\d\d[-:](?=\d\d\D$))[1-9]\d{0,3}[_ '-]$/i.exec(before) ?? /\d[_ ']\d{3}[_ ']$/.exec(before);
  if (
    number === null ||
    digits.includes(".") ||
    (digits.length > 3 && !digits.startsWith("0") && value < 1e9)
  )
    return undefined;
  // After a counter, 250k is far more likely a rate than the end of one.
  const isUsualRate = !isFrequency && value >= 200e3 && value < 1e6 && !digits.startsWith("0");
  return isUsualRate ? undefined : number[0];
}

/** `10m` and `500m` are distances or amateur bands; `433m` and `868.3m` are not. */
function isLikelyMetres(digits: string): boolean {
  return /\.\d\d/.test(digits) ? Number(digits) < 24 : Number(digits) < 300 || Number(digits) % 50 === 0;
}

/** Of a number with or without k, M or G. */
export function scaled(text: string): number {
  const [, number, multiplier] = /^(.*?)([kmg]?)$/.exec(text.toLowerCase().replace("_", "."))!;
  return Math.round(Number(number) * MULTIPLIERS[multiplier!]! * 1e3) / 1e3;
}
