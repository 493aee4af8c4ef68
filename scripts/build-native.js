// Compiles the C at install, so that the first run need not. Whatever fails here is tried again, and
// explained, on first use: a missing compiler must not fail the install.
try {
  const { buildNative, nativeLibraries } = await import("../dist/runtime/native-build.js");
  // The stand-in for libusb needs a header that most users lack.
  for (const library of nativeLibraries()) {
    if (library !== "air/usb") buildNative(library, () => console.error(`Compiling native/${library}.`));
  }
} catch (error) {
  if (error.code !== "ERR_MODULE_NOT_FOUND") console.error(`sassd: ${error.message}`);
}
