import { printable } from "../../runtime/printable.js";
import { DriverError } from "../driver-error.js";

const STREAM_ERRORS = [
  "TIMEOUT",
  "STREAM_ERROR",
  "CORRUPTION",
  "OVERFLOW",
  "NOT_SUPPORTED",
  "TIME_ERROR",
  "UNDERFLOW",
];

export function soapyFault(cause: string): DriverError {
  return new DriverError(
    "radio",
    `The SoapySDR radio failed: ${printable(cause)}.`,
    "Check its cable and its power.",
  );
}

/** SoapySDR's name for what a stream call returned. */
export function nameOfCode(code: number): string {
  return STREAM_ERRORS[-1 - code] ?? `error ${code}`;
}
