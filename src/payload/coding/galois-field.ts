// GF(256) with x^8 + x^4 + x^3 + x^2 + 1, the field that RaptorQ uses too. Addition is XOR.
const POLYNOMIAL = 0x11d;

const PRODUCTS = new Uint8Array(256 * 256);
const INVERSES = new Uint8Array(256);

const powers = [1];
while (powers.length < 255) {
  const doubled = powers.at(-1)! * 2;
  powers.push(doubled < 256 ? doubled : doubled ^ POLYNOMIAL);
}
powers.forEach((left, leftLog) => {
  INVERSES[left] = powers[(255 - leftLog) % 255]!;
  powers.forEach((right, rightLog) => (PRODUCTS[left * 256 + right] = powers[(leftLog + rightLog) % 255]!));
});

export const inverse = (value: number): number => INVERSES[value]!;
export const multiply = (left: number, right: number): number => PRODUCTS[left * 256 + right]!;
