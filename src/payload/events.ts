export type PayloadEvent =
  | {
      readonly event: "file-progress";
      readonly name: string;
      readonly sizeBytes: number;
      readonly fraction: number;
      readonly remainingS?: number;
    }
  | { readonly event: "file-done"; readonly name: string; readonly sizeBytes: number; readonly path: string }
  | { readonly event: "file-failed"; readonly name: string; readonly message: string }
  | {
      readonly event: "files-changed";
      readonly path: string;
      readonly addedCount: number;
      readonly removedCount: number;
      readonly fileCount: number;
      readonly message: string;
    }
  | { readonly event: "messages-lost"; readonly count: number }
  | { readonly event: "warning"; readonly message: string };

export type PayloadListener = (event: PayloadEvent) => void;
