// Symbol ids are RFC 6330's internal ones (ISIs). Repair symbols begin past the padding of any block.
export const FIRST_REPAIR_ID = 2 ** 13;
export const REPAIR_ID_COUNT = 2 ** 24 - FIRST_REPAIR_ID;

export function isSymbolId(symbolId: number, symbolCount: number): boolean {
  return symbolId < symbolCount || symbolId >= FIRST_REPAIR_ID;
}
