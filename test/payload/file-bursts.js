import { createHash } from "node:crypto";
import * as format from "../../dist/payload/files/file-format.js";
import { PAYLOAD_TYPE } from "../../dist/payload/payload-type.js";

/** An announcement and the source symbols of a one-block file, as another sender might make them. */
export function fileBursts(name, content, { capacityBytes = 300, ...claims } = {}) {
  const bytes = Buffer.from(content);
  const shape = format.shapeOf(bytes.length, capacityBytes);
  const sha256 = createHash("sha256").update(bytes).digest();
  const packed = format.packDescription({ ...shape, sha256, name: Buffer.from(name), ...claims });
  const fileId = format.fileIdOf(packed);
  const symbols = Array.from({ length: format.symbolCountOf(shape) }, (_, symbolId) => {
    const symbol = Buffer.alloc(shape.symbolBytes);
    bytes.copy(symbol, 0, symbolId * shape.symbolBytes);
    return format.packSymbol({ fileId, block: 0, symbolId, bytes: symbol });
  });
  const typed = (payloadType) => (payload) => ({ payloadType, payload });
  return [
    ...format.packAnnouncement(packed, capacityBytes).map(typed(PAYLOAD_TYPE.fileAnnouncement)),
    ...symbols.map(typed(PAYLOAD_TYPE.fileSymbol)),
  ];
}
