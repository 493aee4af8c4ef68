import { encode } from "fast-png";

export type Colour = readonly [red: number, green: number, blue: number];

/** Just what the axes need. Seven rows of five dots; each row is a digit in base 32. */
const GLYPHS: Readonly<Record<string, string>> = {
  "0": "ehhhhhe",
  "1": "4c4444e",
  "2": "eh1248v",
  "3": "eh161he",
  "4": "26aiv22",
  "5": "vgu11he",
  "6": "68guhhe",
  "7": "v124888",
  "8": "ehhehhe",
  "9": "ehhf12c",
  ".": "00000cc",
  "-": "000e000",
  B: "uhhuhhu",
  H: "hhhvhhh",
  M: "hrllhhh",
  d: "11fhhhf",
  s: "00fge1u",
  z: "00v248v",
};
const DOT = 2;
const ADVANCE = 6 * DOT;
export const TEXT_HEIGHT = 7 * DOT;

export function textWidth(text: string): number {
  return text.length * ADVANCE - DOT;
}

/** Pixels to draw on. What falls outside is cut off. */
export class Canvas {
  private readonly data: Uint8Array;

  constructor(
    private readonly width: number,
    private readonly height: number,
    background: Colour,
  ) {
    this.data = new Uint8Array(3 * width * height);
    this.fill(0, 0, width, height, background);
  }

  fill(left: number, top: number, width: number, height: number, colour: Colour): void {
    const right = Math.min(this.width, Math.round(left) + width);
    const bottom = Math.min(this.height, Math.round(top) + height);
    for (let y = Math.max(0, Math.round(top)); y < bottom; y++) {
      for (let x = Math.max(0, Math.round(left)); x < right; x++) {
        for (let part = 0; part < 3; part++) this.data[3 * (y * this.width + x) + part] = colour[part]!;
      }
    }
  }

  text(text: string, left: number, top: number, colour: Colour): void {
    for (const [index, character] of [...text].entries()) {
      for (const [row, digit] of [...(GLYPHS[character] ?? "")].entries()) {
        for (let dot = 0; dot < 5; dot++) {
          if ((parseInt(digit, 32) & (16 >> dot)) === 0) continue;
          this.fill(left + index * ADVANCE + dot * DOT, top + row * DOT, DOT, DOT, colour);
        }
      }
    }
  }

  toPng(): Uint8Array {
    return encode({ width: this.width, height: this.height, data: this.data, channels: 3 });
  }
}
