export const MAX_FILE_BYTES = 2 ** 30;
export const MAX_CAROUSEL_FILES = 20_000;

/** What a receiver lets the air do to its disk. */
export interface FileLimits {
  readonly maxFileBytes: number;
  /** Under way at once. */
  readonly maxFiles: number;
  /** For files under way, and those written since the start that are still in the folder. */
  readonly maxDiskBytes: number;
  /** A file that would leave less than this free is refused. */
  readonly minFreeBytes: number;
}

export const DEFAULT_FILE_LIMITS: FileLimits = {
  maxFileBytes: MAX_FILE_BYTES,
  maxFiles: MAX_CAROUSEL_FILES,
  maxDiskBytes: 4 * 2 ** 30,
  minFreeBytes: 16 * 2 ** 20,
};
