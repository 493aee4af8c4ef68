// Compiles the C at install, so that the first run need not. Whatever fails here is tried again, and
// explained, on first use: a missing compiler must not fail the install.
try {
  const { buildNative } = await import("../dist/runtime/native-build.js");
  for (const library of ["modem", "sensing", "air", "stream", "system"]) buildNative(library);
} catch (error) {
  if (error.code !== "ERR_MODULE_NOT_FOUND") console.error(`sassd: ${error.message}`);
}
